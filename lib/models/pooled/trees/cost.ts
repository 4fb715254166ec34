// Estimates the time and memory that the tree models need. The constants are fitted to measurements.
import { CELL_BYTES, STRIP } from "../../../kernels/trees.ts";
import { mean } from "../../../numeric/describe.ts";
import { featuresOfSize } from "../features.ts";
import type { Demand, WindowSize } from "../model.ts";
import type { BoostingSetting } from "./booster.ts";
import type { ForestShape } from "./forest-grower.ts";
import { productBytes, rowBytes } from "./histograms.ts";
import type { BoostingOptions, ForestOptions } from "./options.ts";

const NANOSECONDS = {
  /** The cost of reading a value and coding it, and then of binning one month of one multiplier. */
  code: 3,
  monthBins: 40_000,
  /** Adding a row to the histogram of one product that a forest drew. */
  addDrawn: 0.72,
  /** Fetching 64 rows of a column that is not in the cache. */
  line: 2,
  /** For a row and characteristic in boosting: copying its code, and then adding it by code or to one product's bin. */
  gather: 0.15,
  addCode: 0.33,
  addBin: 0.5,
  /** Likewise before the first round: the second copy of the code, and the root's histogram. */
  start: 2,
  /** Folding a span's totals for a strip of characteristics into one multiplier's bins. */
  fold: 330,
  /** Clearing and scanning one feature's histogram; and filling, subtracting and shifting one cell in boosting. */
  scan: 900,
  cell: 1.5,
  /** The cost of listing a row in a node, and then a row's share of a round of boosting. */
  partition: 3,
  round: 5,
  /** Bookkeeping for a node. */
  node: 3000,
  /**
   * The costs of forecasting, in order: trying a node on a month and on each row of it, moving a row down a level, and
   * adding a tree's value to a row.
   */
  sweepNode: 12,
  sweepRow: 0.08,
  walk: 2.2,
  value: 1,
};
/** The share of rows in a bootstrap sample, and the share that boosting reads for one level. */
const DRAWN = 0.632;
const REREAD = 0.3;
const CACHE_BYTES = 8e6;

/** How many nodes are split at each level. Noisy targets give lopsided trees, whose small sides soon stop. */
function splitsByLevel(depth: number, rows: number, minLeaf: number): number[] {
  const counts: number[] = [];
  const deepest = Math.min(depth, 2 * Math.log2(1 + rows / minLeaf));
  for (let count = 1; counts.length < deepest; count *= 1.8) counts.push(Math.min(count, rows / (8 * minLeaf)));
  return counts;
}

/** The nanoseconds that one tree takes to forecast one row, when a month has `monthRows` rows. */
function forecastTime(splits: readonly number[], monthRows: number): number {
  const nodes = splits.reduce((total, count) => total + count, 0);
  const sweep = nodes * (NANOSECONDS.sweepRow + NANOSECONDS.sweepNode / monthRows);
  return NANOSECONDS.value + (2 * nodes < Math.min(256, 3 * monthRows) ? sweep : splits.length * NANOSECONDS.walk);
}

const treeForecastTime = (depth: number, minLeaf: number, size: WindowSize): number =>
  forecastTime(splitsByLevel(depth, size.trainRows, minLeaf), size.trainRows / size.trainMonths);

const setupTime = (rows: number, months: number, size: WindowSize): number =>
  rows * (size.characteristics + 30) * NANOSECONDS.code + months * (size.macro + 1) * NANOSECONDS.monthBins;

const validationBytes = (size: WindowSize): number => size.validationRows * (size.characteristics + 26);

function forestBytes({ depth, minLeaf, featuresPerSplit }: ForestShape, trees: number, size: WindowSize): number {
  const splits = splitsByLevel(depth, size.trainRows, minLeaf).reduce((total, count) => total + count, 0);
  return trees * featuresPerSplit.length * (1000 + 200 * splits);
}

export function forestDemand(shape: ForestShape, trees: number, size: WindowSize): Demand {
  const sizes = [...new Set(shape.featuresPerSplit.map((count) => Math.min(count, featuresOfSize(size))))];
  const [largest, all] = [Math.max(...sizes), sizes.reduce((total, count) => total + count)];
  const rows = DRAWN * size.trainRows;
  const uncached = Math.max(0, 1 - CACHE_BYTES / (size.trainRows * size.characteristics));
  let time = size.trainRows * NANOSECONDS.round;
  // The forests of the grid all share the root's work. At each level, about half of the nodes that were still shared
  // stop being so.
  let shared = 1;
  for (const nodes of splitsByLevel(shape.depth, rows, shape.minLeaf)) {
    const features = shared * largest + (1 - shared) * all;
    const forests = shared + (1 - shared) * sizes.length;
    time += rows * (features * NANOSECONDS.addDrawn + forests * NANOSECONDS.partition);
    time += nodes * (features * NANOSECONDS.scan + forests * NANOSECONDS.node);
    time += uncached * features * Math.min(rows, (nodes * size.trainRows) / 64) * NANOSECONDS.line;
    shared /= 2;
  }
  const bytesPerRow = size.characteristics + 38 + 4 * sizes.length;
  return {
    seconds: (trees * time) / 1e9,
    setupSeconds: setupTime(size.trainRows, size.trainMonths, size) / 1e9,
    megabytes: (size.trainRows * bytesPerRow + forestBytes(shape, trees, size)) / 1e6,
    passes: 1,
  };
}

/** Estimates the cost of scoring the grown forests on the validation rows. */
export function forestChoiceDemand(options: ForestOptions, size: WindowSize): Demand {
  const [trees, depth] = [Math.max(...options.trees), Math.max(...options.depth)];
  const perRow = treeForecastTime(depth, options.minLeaf, size) + depth * NANOSECONDS.value;
  const perTree = size.validationRows * perRow + 10 * NANOSECONDS.node;
  return {
    seconds: (trees * options.featuresPerSplit.length * perTree) / 1e9,
    setupSeconds: setupTime(size.validationRows, 0, size) / 1e9,
    megabytes: (validationBytes(size) + forestBytes({ ...options, depth }, trees, size)) / 1e6,
    passes: 1,
  };
}

/** A guess at how many trees validation keeps: more with more rows, and in inverse proportion to the rate. */
const keptTrees = (rate: number, size: WindowSize): number => (1.2 * Math.log(2 + size.trainRows / 1000)) / rate;

/**
 * Estimates the time to build every feature's histogram for some nodes of one level, taking the cheaper of the two
 * methods for a span. Without macro series, all the months are one span.
 */
function levelTime(nodes: number, size: WindowSize): number {
  const { gather, addCode, addBin, fold, cell } = NANOSECONDS;
  const multipliers = size.macro + 1;
  const spans = nodes * (size.macro > 0 ? size.trainMonths : 1);
  const values = STRIP * REREAD * size.trainRows;
  const folded = values * addCode + spans * (multipliers + 1) * fold;
  const byStrip = values * gather + Math.min(values * multipliers * addBin, folded);
  const cells = productBytes(size.characteristics, multipliers) / CELL_BYTES;
  return Math.ceil(size.characteristics / STRIP) * byStrip + nodes * cells * cell;
}

export function boostingDemand(setting: BoostingSetting, size: WindowSize): Demand {
  const { trees, patience, rate, depth, minLeaf } = setting;
  const { characteristics, trainRows } = size;
  const rounds = patience === false ? trees : Math.min(trees, keptTrees(rate, size) + patience);
  const splits = splitsByLevel(depth, trainRows, minLeaf);
  // The smaller sides of the last level are read together, for the root, and those of other levels one at a time.
  let time = trainRows * NANOSECONDS.round + levelTime(1, size);
  time += size.validationRows * (treeForecastTime(depth, minLeaf, size) + 2 * NANOSECONDS.value);
  for (const nodes of splits.slice(0, -1)) time += levelTime(nodes, size);
  for (const nodes of splits) {
    time += trainRows * NANOSECONDS.partition;
    time += nodes * (featuresOfSize(size) * NANOSECONDS.scan + 10 * NANOSECONDS.node);
  }
  const rowsBytes = trainRows * (characteristics + rowBytes(characteristics) + 62);
  const histogramBytes = 2 * depth * productBytes(characteristics, size.macro + 1);
  return {
    seconds: (rounds * time + trainRows * characteristics * NANOSECONDS.start) / 1e9,
    setupSeconds: setupTime(trainRows + size.validationRows, size.trainMonths, size) / 1e9,
    megabytes: (rowsBytes + validationBytes(size) + histogramBytes) / 1e6,
    passes: 1,
  };
}

const secondsPerMillion = (trees: number, depths: readonly number[], minLeaf: number, size: WindowSize): number => {
  const perTree = mean(depths.map((depth) => treeForecastTime(depth, minLeaf, size)));
  return (trees * perTree + 0.5 * size.characteristics) / 1e3;
};

export const forestForecastSeconds = ({ trees, depth, minLeaf }: ForestOptions, size: WindowSize): number =>
  secondsPerMillion(mean(trees), depth, minLeaf, size);

export function boostingForecastSeconds(options: BoostingOptions, size: WindowSize): number {
  const { trees, patience, rate, depth, minLeaf } = options;
  const kept = patience === false ? trees : mean(rate.map((value) => Math.min(trees, keptTrees(value, size))));
  return secondsPerMillion(kept, depth, minLeaf, size);
}
