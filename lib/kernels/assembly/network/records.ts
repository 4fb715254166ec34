// A record is one row: its target (f32), its weight (f32), its group (i32), then its ranks (i16).
// The kernels take records by a list of their numbers.
import { UNIT_BYTES } from "./dense";
import { putColumns } from "./matrix";

export const GROUP: usize = 8;
export const RANKS: usize = 12;
/** The fixed-point value that stands for a rank of 1. */
export const RANK_UNIT: f64 = 4096;
/** 1.5 × 2²³: adding it leaves the nearest integer in the low bits of a float. */
export const ROUNDER: f32 = 12582912;

export function recordAt(records: usize, stride: usize, list: usize, i: usize): usize {
  return records + usize(load<u32>(list + i * 4)) * stride;
}

/** Four ranks times `scale`, rounded into the low half of each lane. */
function rescale(ranks: usize, scale: v128): v128 {
  return f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_s(ranks)), scale), f32x4.splat(ROUNDER));
}

/**
 * Writes a month's columns of ranks into the listed records, as multiples of 1 / RANK_UNIT.
 * It works on four rows at a time, so the list ends with three spare records.
 */
export function packRanks(
  records: usize,
  stride: usize,
  list: usize,
  ranks: usize,
  scales: usize,
  rows: usize,
  count: usize,
): void {
  const lowHalf = i32x4.splat(0xffff);
  // A few rows at a time, so that the records being filled stay in the first-level cache.
  for (let first: usize = 0; first < rows; first += 64) {
    const last = min(first + 64, rows);
    for (let k: usize = 0; k < count; k += 2) {
      const paired = k + 1 < count;
      const next = paired ? rows * 2 : 0;
      const scale = f32x4.splat(f32(load<f64>(scales + k * 8) * RANK_UNIT));
      const nextScale = f32x4.splat(paired ? f32(load<f64>(scales + k * 8, 8) * RANK_UNIT) : 0);
      const column = records + RANKS + k * 2;
      for (let i = first, from = ranks + (k * rows + first) * 2; i < last; i += 4, from += 8) {
        const pairs = v128.or(v128.and(rescale(from, scale), lowHalf), i32x4.shl(rescale(from + next, nextScale), 16));
        v128.store32_lane(recordAt(column, stride, list, i), pairs, 0);
        v128.store32_lane(recordAt(column, stride, list, i + 1), pairs, 1);
        v128.store32_lane(recordAt(column, stride, list, i + 2), pairs, 2);
        v128.store32_lane(recordAt(column, stride, list, i + 3), pairs, 3);
      }
    }
  }
}

/**
 * Copies each listed record's target and weight to `outcomes` and its group to `groups`, and brings the rest of it into
 * the cache. WebAssembly has no prefetch, so this reads a word of each cache line. The result only keeps those reads
 * from being optimised away.
 */
export function fetchRecords(
  outcomes: usize,
  groups: usize,
  records: usize,
  stride: usize,
  list: usize,
  rows: usize,
): i32 {
  let touched = 0;
  // A sparse pass comes first, so that the processor looks up all the records' pages at once.
  for (let i: usize = 0; i < rows; i += 8) touched |= load<i32>(recordAt(records, stride, list, i));
  for (let i: usize = 0; i < rows; i++) {
    const record = recordAt(records, stride, list, i);
    store<u64>(outcomes + i * 8, load<u64>(record));
    store<i32>(groups + i * 4, load<i32>(record, GROUP));
    for (let at: usize = 64; at < stride; at += 64) touched |= load<i32>(record + at);
  }
  return touched;
}

/**
 * Adds each row of a chunk to row `group + 1` of `table`. It works on four rows and four units at a time, so the rows
 * after the last must be 0 in the chunk, and must have a group or -1.
 */
export function sumGroups(table: usize, values: usize, groups: usize, rows: usize, width: usize): void {
  const rowBytes = width * 4;
  for (let i: usize = 0; i < rows * 4; i += 16) {
    const first = table + usize(load<i32>(groups + i) + 1) * rowBytes;
    const second = table + usize(load<i32>(groups + i, 4) + 1) * rowBytes;
    const third = table + usize(load<i32>(groups + i, 8) + 1) * rowBytes;
    const fourth = table + usize(load<i32>(groups + i, 12) + 1) * rowBytes;
    for (let j: usize = 0, from = values + i; j < rowBytes; j += 16, from += 4 * UNIT_BYTES)
      inline.always(putColumns(first + j, second + j, third + j, fourth + j, from, UNIT_BYTES, true));
  }
}
