// The search for a node's best split, and the parting of its rows.
import {
  BIN,
  COUNT_BITS,
  COUNT_MASK,
  codes,
  endOfRows,
  groups,
  rows,
  SPAN_TABLES,
  spanOf,
  spans,
  TABLE,
} from "./layout";

/**
 * A split must gain more than this. It is above rounding error, and below the gain from one row that differs by one
 * unit.
 */
const LEAST_GAIN: f64 = 0.25;

let nodeSum: i64 = 0;
let nodeMass: i64 = 0;
let minLeaf: i64 = 0;

export let bestGain: f64 = 0;
export let bestBin: usize = 0;
export let bestSum: i64 = 0;
export let bestMass: i64 = 0;

export function beginSearch(sum: i64, mass: i64, leastRows: i32): void {
  nodeSum = sum;
  nodeMass = mass;
  minLeaf = leastRows;
  bestGain = LEAST_GAIN;
}

// Finds the best split in one histogram, by the impurity of Gu, Kelly and Xiu (2020), equation 16. With S the sum of
// weighted targets and W the total weight, a split lowers the squared error by W·(S_left − W_left·S/W)² /
// (W_left·W_right).
export function scan(histogram: usize, bins: usize): bool {
  const weight = f64(nodeMass >> COUNT_BITS);
  const mean = f64(nodeSum) / weight;
  const leastRows = minLeaf;
  const mostRows = (nodeMass & COUNT_MASK) - leastRows;
  const end = histogram + bins * BIN;
  let bar = bestGain / weight;
  let found: usize = 0;
  let sum: i64 = 0;
  let mass: i64 = 0;
  for (let at = histogram; at < end; at += BIN) {
    sum += load<i64>(at);
    mass += load<i64>(at, 8);
    if ((mass & COUNT_MASK) < leastRows) continue;
    if ((mass & COUNT_MASK) > mostRows) break;
    const left = f64(mass >> COUNT_BITS);
    const excess = f64(sum) - left * mean;
    const spread = left * (weight - left);
    if (excess * excess <= bar * spread) continue;
    const gain = (weight * (excess * excess)) / spread;
    if (gain <= bestGain) continue;
    bar = gain / weight;
    found = at;
    bestGain = gain;
    bestSum = sum;
    bestMass = mass;
  }
  if (found === 0) return false;
  let lastEmpty = found;
  while (lastEmpty + BIN < end && load<i64>(lastEmpty + BIN, 8) === 0) lastEmpty += BIN;
  bestBin = (found - histogram + (lastEmpty - histogram)) / (2 * BIN);
  return true;
}

/** For each set of a vector's four lanes, given as a mask, the swizzle that moves those lanes to the front in order. */
const FRONT = memory.data(16 * 16, 16);
for (let mask: u32 = 0; mask < 16; mask++) {
  for (let lane: u32 = 0; lane < 4; lane++) {
    const place = popcnt(mask & ((1 << lane) - 1));
    if (mask & (1 << lane)) store<u32>(FRONT + mask * 16 + place * 4, 0x03020100 + lane * 0x04040404);
  }
}

/** 1 if the row that is listed at `at` lies above the bin, and otherwise 0. */
function goesRight(at: usize, column: usize, table: usize, bin: u32): u32 {
  return (bin - u32(load<u8>(table + load<i8>(column + load<usize>(at))))) >> 31;
}

export function partitionByBin(
  list: usize,
  count: usize,
  out: usize,
  spare: usize,
  characteristic: usize,
  multiplier: usize,
  bin: u32,
): void {
  const column = codes + characteristic * rows;
  const end = list + count * 4;
  let left = out;
  let right = spare;
  for (let at = list, span = spans; at < end; ) {
    span = spanOf(load<usize>(at), span);
    const table = load<usize>(span, SPAN_TABLES) + multiplier * TABLE;
    const stop = endOfRows(at, end, load<usize>(span));
    // Each side is given all four rows, with its own in front. Later rows overwrite the rest.
    for (; at + 16 <= stop; at += 16) {
      const low = goesRight(at, column, table, bin) + 2 * goesRight(at + 4, column, table, bin);
      const high = goesRight(at + 8, column, table, bin) + 2 * goesRight(at + 12, column, table, bin);
      const mask = low + 4 * high;
      const four = v128.load(at);
      v128.store(left, i8x16.swizzle(four, v128.load((15 - mask) * 16, FRONT)));
      v128.store(right, i8x16.swizzle(four, v128.load(mask * 16, FRONT)));
      left += 16 - popcnt(mask) * 4;
      right += popcnt(mask) * 4;
    }
    for (; at < stop; at += 4) {
      const row = load<usize>(at);
      const step = goesRight(at, column, table, bin) * 4;
      store<usize>(left, row);
      store<usize>(right, row);
      left += 4 - step;
      right += step;
    }
  }
  memory.copy(left, spare, right - spare);
}

export function partitionByGroup(list: usize, count: usize, out: usize, spare: usize, group: i32): void {
  let left = out;
  let right = spare;
  for (let at = list; at < list + count * 4; at += 4) {
    const row = load<usize>(at);
    const step = usize(i32(load<i16>(groups + row * 2)) === group) * 4;
    store<usize>(left, row);
    store<usize>(right, row);
    left += step;
    right += 4 - step;
  }
  memory.copy(left, spare, right - spare);
}
