// Runs a mechanism that "exactbic run --save" wrote, around your own algorithm. It needs nothing from exactbic.
// It takes agents with one value each, and an algorithm that gives each a quantity and draws no random numbers.

const { createHash } = require("node:crypto");
const { readFileSync } = require("node:fs");

// The saved mechanism. A file that was edited or cut short is refused.
function load(path) {
  const { digest, ...saved } = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  if (saved.format !== 3 || !saved.agents) throw new Error(`${path} is no exact repair of format 3.`);
  const found = createHash("sha256").update(JSON.stringify(withSortedKeys(saved))).digest("hex");
  if (found !== digest) throw new Error(`${path} has been edited or damaged. Save it again.`);
  if (Array.isArray(saved.agents[0].values[0])) throw new Error(`${path} is for types, and this takes single values.`);
  return { ...saved, agents: saved.agents.map(withNumbers) };
}

// One run: what each bidder gets and pays. `allocate` takes a value for each bidder, and returns a quantity for each.
function run(saved, allocate, bids, random = Math.random) {
  const { agents } = saved;
  if (bids.length !== agents.length || !bids.every(Number.isFinite)) throw new Error(`Give ${agents.length} numbers.`);
  // 1. A bid counts as the highest value that is not above it. Below the lowest there is none, which is -1.
  const found = agents.map((agent, i) => agent.values.findLastIndex((value) => value <= bids[i]));
  const reports = found.map((report) => Math.max(report, 0));
  // 2. Each report is redrawn.
  const told = agents.map((agent, i) => draw(redraws(agent, reports[i]), random));
  // 3. The algorithm is run on the values that were drawn. A bid below the lowest value gets nothing.
  const served = allocate(told.map((position, i) => agents[i].values[position]));
  const allocation = served.map((quantity, i) => (found[i] < 0 ? 0 : quantity));
  // 4. Each bidder is charged.
  const payments = agents.map((agent, i) => {
    const [report, quantity] = [reports[i], allocation[i]];
    if (found[i] < 0) return 0;
    if (saved.prices === "least") return agent.prices[told[i]];
    if (saved.prices === "highest") return agent.rates[report] * agent.values[report] * quantity + agent.fees[report];
    if (saved.prices === "per-unit") return agent.unit_prices[report] * quantity;
    return quantity && thresholdPrice(agents, allocate, reports, i) * quantity;
  });
  return { allocation, payments };
}

// The positions that the algorithm may be told after a report, each with its chance.
function redraws(agent, report) {
  if (agent.plan) return agent.plan[report];
  const block = agent.blocks.find((positions) => positions.includes(report));
  const mass = block.reduce((sum, position) => sum + agent.probabilities[position], 0);
  return block.map((position) => [position, agent.probabilities[position] / mass]);
}

function draw(chances, random) {
  let left = random();
  const [position] = chances.find(([, chance]) => (left -= chance) < 0) ?? chances.at(-1);
  return position;
}

// Myerson's formula against the others' reports: each rise in the bidder's quantity is paid for at its value.
function thresholdPrice(agents, allocate, reports, bidder) {
  let [level, payment] = [0, 0];
  for (let report = 0; report <= reports[bidder]; report++) {
    const next = meanQuantity(agents, allocate, reports.map((own, i) => (i === bidder ? report : own)), bidder);
    payment += agents[bidder].values[report] * (next - level);
    level = next;
  }
  return payment / level;
}

// What the bidder gets at these reports, on average over every way in which they may be redrawn.
function meanQuantity(agents, allocate, reports, bidder, drawn = []) {
  const next = drawn.length;
  if (next === agents.length) return allocate(drawn)[bidder];
  let mean = 0;
  for (const [position, chance] of redraws(agents[next], reports[next])) {
    mean += chance * meanQuantity(agents, allocate, reports, bidder, [...drawn, agents[next].values[position]]);
  }
  return mean;
}

function withNumbers(agent) {
  const read = { ...agent, plan: agent.plan?.map((row) => row.map(([told, chance]) => [told, number(chance)])) };
  for (const key of ["values", "probabilities", "unit_prices", "prices", "rates", "fees"]) {
    read[key] = agent[key]?.map(number);
  }
  return read;
}

// A fraction such as "69/50". Its parts may have more digits than a double can hold, so both are shortened alike.
function number(text) {
  const [numerator, denominator = 1n] = text.split("/").map(BigInt);
  const spare = BigInt(Math.max(0, denominator.toString(2).length - 512));
  return Number(numerator >> spare) / Number(denominator >> spare);
}

function withSortedKeys(item) {
  if (Array.isArray(item)) return item.map(withSortedKeys);
  if (item === null || typeof item !== "object") return item;
  return Object.fromEntries(Object.keys(item).sort().map((key) => [key, withSortedKeys(item[key])]));
}

module.exports = { load, run };
