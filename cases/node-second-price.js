// A second-price auction that speaks exactbic's JSON Lines, in exact integers. Ties go to the first bidder.
// An argument such as 1/1000000000 is a fee that the winner pays on top of the price.
const readline = require("node:readline");

function fraction(text) {
  const [top, bottom = "1"] = text.split("/");
  return { top: BigInt(top), bottom: BigInt(bottom) };
}

const exceeds = (a, b) => a.top * b.bottom > b.top * a.bottom;
const highest = (bids) => bids.reduce((best, bid) => (exceeds(bid, best) ? bid : best));
const fee = fraction(process.argv[2] ?? "0");

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const request = JSON.parse(line);
  const bids = request.bids.map(fraction);
  const winner = bids.indexOf(highest(bids));
  const price = highest([fraction("0"), ...bids.filter((_, agent) => agent !== winner)]);
  const charge = `${price.top * fee.bottom + fee.top * price.bottom}/${price.bottom * fee.bottom}`;
  console.log(
    JSON.stringify({
      bids: request.bids,
      allocation: bids.map((_, agent) => (agent === winner ? 1 : 0)),
      payments: bids.map((_, agent) => (agent === winner ? charge : "0")),
    }),
  );
});
