// Put your own auction here, or require it in adapter.js. It needs nothing from exactbic.

const RESERVE = 0.5;

// The winner's index and its price, or null if no bid meets the reserve. A tie goes to the first bidder.
function clear(bids) {
  const highest = Math.max(...bids);
  if (highest < RESERVE) return null;
  const winner = bids.indexOf(highest);
  const rivals = bids.filter((_, bidder) => bidder !== winner);
  return { winner, price: Math.max(RESERVE, ...rivals) };
}

module.exports = { clear };
