// The saved repair around the auction in auction.js. It answers as adapter.js does, so that exactbic can probe it.

const path = require("node:path");
const readline = require("node:readline");
const { clear } = require("./auction.js");
const { load, run } = require("./repair.js");

const saved = load(path.join(__dirname, "mechanism.json"));

// The repair sets the prices, so only the auction's winner counts.
function allocate(bids) {
  const sale = clear([...bids]);
  return bids.map((_, bidder) => (sale && bidder === sale.winner ? 1 : 0));
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const { bids } = JSON.parse(line);
  console.log(JSON.stringify({ bids, ...run(saved, allocate, bids) }));
});
