import { Arena } from "./arena.ts";

/** The kernels of assembly/network, where each is described. Arrays are addresses, and strides are in bytes. */
interface NetworkKernels {
  packRanks(
    records: number,
    stride: number,
    list: number,
    ranks: number,
    scales: number,
    rows: number,
    count: number,
  ): void;
  fetchRecords(outcomes: number, groups: number, records: number, stride: number, list: number, rows: number): number;
  sumGroups(table: number, values: number, groups: number, rows: number, width: number): void;

  quantiseWeights(out: number, steps: number, weights: number, terms: number, count: number, width: number): void;
  fold(
    out: number,
    scales: number,
    weights: number,
    steps: number,
    macros: number,
    months: number,
    terms: number,
    count: number,
    width: number,
  ): void;
  dotRanks(
    out: number,
    records: number,
    stride: number,
    list: number,
    rows: number,
    weights: number,
    scales: number,
    offsets: number,
    pairs: number,
    width: number,
  ): void;
  pairRanks(out: number, records: number, stride: number, list: number, rows: number, count: number): void;
  quantiseDeltas(
    out: number,
    outRow: number,
    scales: number,
    units: number,
    deltas: number,
    rows: number,
    width: number,
    longest: number,
  ): number;
  dotDeltas(
    out: number,
    outRow: number,
    deltas: number,
    deltaRow: number,
    scales: number,
    units: number,
    ranks: number,
    pairs: number,
    count: number,
  ): void;

  combine(
    out: number,
    units: number,
    values: number,
    inputs: number,
    weights: number,
    inputStep: number,
    unitStep: number,
    starts: number,
    floor: number,
    rows: number,
  ): void;
  survey(active: number, sums: number, squares: number, values: number, units: number, rows: number): void;
  gate(values: number, units: number, incoming: number, slopes: number, sums: number, rows: number): void;
  correlate(
    lanes: number,
    width: number,
    values: number,
    inputs: number,
    deltas: number,
    units: number,
    rows: number,
  ): void;
  addLanes(out: number, lanes: number, count: number): void;

  multiply(
    out: number,
    a: number,
    aRow: number,
    aStep: number,
    b: number,
    rows: number,
    depth: number,
    width: number,
    add: boolean,
  ): void;
  transpose(out: number, outRow: number, values: number, row: number, rows: number, columns: number): void;
  scaleRows(out: number, values: number, scales: number, rows: number, width: number): void;

  adam(
    values: number,
    gradient: number,
    first: number,
    second: number,
    count: number,
    l1: number,
    rate: number,
    epsilon: number,
    beta1: number,
    beta2: number,
  ): void;
}

export type NetworkArena = Arena<NetworkKernels>;

export const networkArena = (): NetworkArena => new Arena("network");

/** Where a row's fields lie in its record, in 4-byte words. The ranks are 16 bits each. */
export const RECORD = { target: 0, weight: 1, group: 2, ranks: 3 } as const;

/** The rows of a chunk, which the layers take at a time so that they stay in the first-level cache. */
export const CHUNK = 128;
