// exactbic writes each profile of bids as a line of JSON, and reads back a line with what each bidder gets and pays.

const readline = require("node:readline");
const { clear } = require("./auction.js");

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const { bids } = JSON.parse(line);
  const sale = clear([...bids]);
  const allocation = bids.map((_, bidder) => (sale && bidder === sale.winner ? 1 : 0));
  const payments = allocation.map((won) => (won ? sale.price : 0));
  console.log(JSON.stringify({ bids, allocation, payments }));
});
