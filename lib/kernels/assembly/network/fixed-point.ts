// The first layer in 16-bit fixed point, where one instruction does eight multiply-adds.
// A "pair" is two 16-bit values in one 32-bit word. Widths are multiples of 16.
import { CHUNK, laneSum, UNIT_BYTES, wholeTiles } from "./dense";
import { GROUP, RANK_UNIT, RANKS, ROUNDER, recordAt } from "./records";

/** The most that one value may be, and the most that values multiplied by ranks may sum to without passing 2³¹. */
const MAX_VALUE: f32 = 32000;
const MAX_TOTAL: f32 = 500000;
/**
 * A month's macro values are scaled so that their absolute values sum to this. Folding divides by 2¹⁵, which is larger,
 * so it never enlarges a weight.
 */
const MACRO_TOTAL: f32 = 32000;
const MIN_STEP: f32 = 1e-25;

/** The finest step, for each of four columns, at which they keep within both limits. */
function stepOf(values: usize, rows: usize, rowBytes: usize): v128 {
  let largest = f32x4.splat(0);
  let total = largest;
  for (const end = values + rows * rowBytes; values < end; values += rowBytes) {
    const size = f32x4.abs(v128.load(values));
    largest = f32x4.pmax(largest, size);
    total = f32x4.add(total, size);
  }
  const step = f32x4.pmax(f32x4.mul(total, f32x4.splat(1 / MAX_TOTAL)), f32x4.mul(largest, f32x4.splat(1 / MAX_VALUE)));
  return f32x4.pmax(step, f32x4.splat(MIN_STEP));
}

/** Rounds weights [term][characteristic][unit] to [pair of terms][2 characteristics][unit], with a step for each unit. */
export function quantiseWeights(
  out: usize,
  steps: usize,
  weights: usize,
  terms: usize,
  count: usize,
  width: usize,
): void {
  const rowBytes = width * 4;
  const termBytes = count * rowBytes;
  const rounder = f32x4.splat(ROUNDER);
  const lowHalf = i32x4.splat(0xffff);
  for (let j: usize = 0; j < rowBytes; j += 16) {
    let step = f32x4.splat(0);
    for (let m: usize = 0; m < terms; m++)
      step = f32x4.pmax(stepOf(weights + m * termBytes + j, count, rowBytes), step);
    v128.store(steps + j, step);
    const inverse = f32x4.div(f32x4.splat(1), step);
    for (let m: usize = 0; m < terms; m += 2) {
      // An odd last term is paired with itself, and `fold` gives the copy a macro value of 0.
      const next = m + 1 < terms ? termBytes : 0;
      let to = out + (m >> 1) * termBytes + j * 2;
      let from = weights + m * termBytes + j;
      for (const end = from + termBytes; from < end; from += 2 * rowBytes, to += 2 * rowBytes) {
        const a = f32x4.add(f32x4.mul(v128.load(from), inverse), rounder);
        const b = f32x4.add(f32x4.mul(v128.load(from + next), inverse), rounder);
        const c = f32x4.add(f32x4.mul(v128.load(from + rowBytes), inverse), rounder);
        const d = f32x4.add(f32x4.mul(v128.load(from + rowBytes + next), inverse), rounder);
        const even = v128.or(v128.and(a, lowHalf), i32x4.shl(b, 16));
        const odd = v128.or(v128.and(c, lowHalf), i32x4.shl(d, 16));
        v128.store(to, v128.shuffle<i32>(even, odd, 0, 4, 1, 5));
        v128.store(to, v128.shuffle<i32>(even, odd, 2, 6, 3, 7), 16);
      }
    }
  }
}

/** Rounds a month's macro values to pairs at `out`. Returns what turns a folded weight times a rank back into a float. */
function quantiseMacro(out: usize, macro: usize, terms: usize): f32 {
  let total: f32 = 0;
  for (let m: usize = 0; m < terms; m++) total += abs(load<f32>(macro + m * 4));
  const inverse = MACRO_TOTAL / total;
  for (let m: usize = 0; m < terms; m++)
    store<i16>(out + m * 2, reinterpret<i32>(load<f32>(macro + m * 4) * inverse + ROUNDER));
  store<i16>(out + terms * 2, 0);
  return f32(32768 / RANK_UNIT) / inverse;
}

function narrowed(low: v128, high: v128): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(low, 15), i32x4.shr_s(high, 15));
}

/**
 * Sums quantised weights over terms, each times its macro value, into [month][pair of characteristics][unit] and scales
 * [month][unit]. `macros` lists the addresses of an even number of months' values. The weights do not fit in the
 * first-level cache, so taking several months at once saves fetching them for each.
 * `out` needs room for `terms + 1` more values a month after the weights.
 */
export function fold(
  out: usize,
  scales: usize,
  weights: usize,
  steps: usize,
  macros: usize,
  months: usize,
  terms: usize,
  count: usize,
  width: usize,
): void {
  const monthBytes = count * width * 2;
  const pairs = out + months * monthBytes;
  const pairBytes = (terms + 1) * 2;
  for (let t: usize = 0; t < months; t++) {
    const gain = f32x4.splat(quantiseMacro(pairs + t * pairBytes, load<usize>(macros + t * 4), terms));
    for (let j: usize = 0; j < width * 4; j += 16, scales += 16)
      v128.store(scales, f32x4.mul(v128.load(steps + j), gain));
  }
  const half = i32x4.splat(1 << 14);
  for (const last = out + monthBytes; out < last; out += 32, weights += 64) {
    for (let to = out, first = pairs; to < pairs; to += 2 * monthBytes, first += 2 * pairBytes) {
      let s0 = half;
      let s1 = half;
      let s2 = half;
      let s3 = half;
      let s4 = half;
      let s5 = half;
      let s6 = half;
      let s7 = half;
      let pair = first;
      let from = weights;
      const end = first + terms * 2;
      do {
        const x = v128.load32_splat(pair);
        const y = v128.load32_splat(pair + pairBytes);
        let w = v128.load(from);
        s0 = i32x4.add(s0, i32x4.dot_i16x8_s(x, w));
        s4 = i32x4.add(s4, i32x4.dot_i16x8_s(y, w));
        w = v128.load(from, 16);
        s1 = i32x4.add(s1, i32x4.dot_i16x8_s(x, w));
        s5 = i32x4.add(s5, i32x4.dot_i16x8_s(y, w));
        w = v128.load(from, 32);
        s2 = i32x4.add(s2, i32x4.dot_i16x8_s(x, w));
        s6 = i32x4.add(s6, i32x4.dot_i16x8_s(y, w));
        w = v128.load(from, 48);
        s3 = i32x4.add(s3, i32x4.dot_i16x8_s(x, w));
        s7 = i32x4.add(s7, i32x4.dot_i16x8_s(y, w));
        pair += 4;
        from += 2 * monthBytes;
      } while (pair < end);
      v128.store(to, narrowed(s0, s1));
      v128.store(to, narrowed(s2, s3), 16);
      v128.store(to + monthBytes, narrowed(s4, s5));
      v128.store(to + monthBytes, narrowed(s6, s7), 16);
    }
  }
}

function scaled(sums: v128, scale: v128): v128 {
  return f32x4.mul(f32x4.convert_i32x4_s(sums), scale);
}

function rectified(sums: v128, scale: v128, offset: v128): v128 {
  return f32x4.pmax(f32x4.add(scaled(sums, scale), offset), f32x4.splat(0));
}

/**
 * The first layer's values on the listed records, a row at a time: ReLU(scales[j] · Σₖ rank[k] · weights[k][j] +
 * offsets[group + 1][j]). The weights are `pairs` rows of pairs, as `fold` writes them.
 */
export function dotRanks(
  out: usize,
  records: usize,
  stride: usize,
  list: usize,
  rows: usize,
  weights: usize,
  scales: usize,
  offsets: usize,
  pairs: usize,
  width: usize,
): void {
  const rowBytes = width * 4;
  for (let i: usize = 0; i < rows; i += 2) {
    // An odd last row is taken twice.
    const next = min(i + 1, rows - 1);
    const first = recordAt(records, stride, list, i);
    const gap = recordAt(records, stride, list, next) - first;
    for (let j: usize = 0; j < rowBytes; j += 64) {
      let s0 = i32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let s4 = s0;
      let s5 = s0;
      let s6 = s0;
      let s7 = s0;
      let left = first;
      let right = weights + j;
      const end = right + pairs * rowBytes;
      do {
        const x = v128.load32_splat(left, RANKS);
        const y = v128.load32_splat(left + gap, RANKS);
        let w = v128.load(right);
        s0 = i32x4.add(s0, i32x4.dot_i16x8_s(x, w));
        s4 = i32x4.add(s4, i32x4.dot_i16x8_s(y, w));
        w = v128.load(right, 16);
        s1 = i32x4.add(s1, i32x4.dot_i16x8_s(x, w));
        s5 = i32x4.add(s5, i32x4.dot_i16x8_s(y, w));
        w = v128.load(right, 32);
        s2 = i32x4.add(s2, i32x4.dot_i16x8_s(x, w));
        s6 = i32x4.add(s6, i32x4.dot_i16x8_s(y, w));
        w = v128.load(right, 48);
        s3 = i32x4.add(s3, i32x4.dot_i16x8_s(x, w));
        s7 = i32x4.add(s7, i32x4.dot_i16x8_s(y, w));
        left += 4;
        right += rowBytes;
      } while (right < end);
      const scale = scales + j;
      let to = out + i * rowBytes + j;
      let offset = offsets + usize(load<i32>(first, GROUP) + 1) * rowBytes + j;
      v128.store(to, rectified(s0, v128.load(scale), v128.load(offset)));
      v128.store(to, rectified(s1, v128.load(scale, 16), v128.load(offset, 16)), 16);
      v128.store(to, rectified(s2, v128.load(scale, 32), v128.load(offset, 32)), 32);
      v128.store(to, rectified(s3, v128.load(scale, 48), v128.load(offset, 48)), 48);
      to = out + next * rowBytes + j;
      offset = offsets + usize(load<i32>(first + gap, GROUP) + 1) * rowBytes + j;
      v128.store(to, rectified(s4, v128.load(scale), v128.load(offset)));
      v128.store(to, rectified(s5, v128.load(scale, 16), v128.load(offset, 16)), 16);
      v128.store(to, rectified(s6, v128.load(scale, 32), v128.load(offset, 32)), 32);
      v128.store(to, rectified(s7, v128.load(scale, 48), v128.load(offset, 48)), 48);
    }
  }
}

/**
 * Pairs the ranks of each two listed records: [pair of rows][characteristic], with `count` a multiple of 16. An odd
 * last row is paired with 0.
 */
export function pairRanks(out: usize, records: usize, stride: usize, list: usize, rows: usize, count: usize): void {
  for (let i: usize = 0; i < rows; i += 2) {
    let first = recordAt(records, stride, list, i);
    let second = i + 1 < rows ? recordAt(records, stride, list, i + 1) : first;
    const kept = i32x4.splat(i + 1 < rows ? -1 : 0);
    for (const end = out + count * 4; out < end; first += 32, second += 32, out += 64) {
      const a = v128.load(first, RANKS);
      const b = v128.and(v128.load(second, RANKS), kept);
      const c = v128.load(first, RANKS + 16);
      const d = v128.and(v128.load(second, RANKS + 16), kept);
      v128.store(out, v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11));
      v128.store(out, v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15), 16);
      v128.store(out, v128.shuffle<i16>(c, d, 0, 8, 1, 9, 2, 10, 3, 11), 32);
      v128.store(out, v128.shuffle<i16>(c, d, 4, 12, 5, 13, 6, 14, 7, 15), 48);
    }
  }
}

/** The finest step for one unit's derivatives at which any `longest` of them keep within both limits, or 0 if all are 0. */
function deltaStep(deltas: usize, chunkBytes: usize, rows: usize, longest: usize): f32 {
  let largest = f32x4.splat(0);
  let totals = largest;
  for (let row: usize = 0; row < rows; row += CHUNK, deltas += chunkBytes) {
    for (let at = deltas, end = at + wholeTiles(min(CHUNK, rows - row)); at < end; at += 64) {
      const a = f32x4.abs(v128.load(at));
      const b = f32x4.abs(v128.load(at, 16));
      const c = f32x4.abs(v128.load(at, 32));
      const d = f32x4.abs(v128.load(at, 48));
      largest = f32x4.pmax(largest, f32x4.pmax(f32x4.pmax(a, b), f32x4.pmax(c, d)));
      totals = f32x4.add(totals, f32x4.add(f32x4.add(a, b), f32x4.add(c, d)));
    }
  }
  const total = laneSum(totals);
  if (total === 0) return 0;
  largest = f32x4.pmax(largest, v128.shuffle<f32>(largest, largest, 2, 3, 0, 1));
  const most = max(f32x4.extract_lane(largest, 0), f32x4.extract_lane(largest, 1));
  return max(max(min(total, f32(longest) * most) / MAX_TOTAL, most / MAX_VALUE), MIN_STEP);
}

function rounded(values: v128, inverse: v128): v128 {
  const rounder = f32x4.splat(ROUNDER);
  return i32x4.sub(f32x4.add(f32x4.mul(values, inverse), rounder), rounder);
}

/**
 * Rounds the derivatives in some chunks of `width` units, for sums over at most `longest` rows. Each unit that has any
 * gets a row of `out`, a scale, and its number in `units`. Returns how many those are.
 */
export function quantiseDeltas(
  out: usize,
  outRow: usize,
  scales: usize,
  units: usize,
  deltas: usize,
  rows: usize,
  width: usize,
  longest: usize,
): usize {
  const chunkBytes = width * UNIT_BYTES;
  let count: usize = 0;
  for (let unit: usize = 0; unit < width; unit++) {
    let from = deltas + unit * UNIT_BYTES;
    const step = deltaStep(from, chunkBytes, rows, longest);
    if (step === 0) continue;
    const inverse = f32x4.splat(1 / step);
    let to = out + count * outRow;
    for (let row: usize = 0; row < rows; row += CHUNK, from += chunkBytes) {
      for (let at = from, end = at + wholeTiles(min(CHUNK, rows - row)); at < end; at += 32, to += 16)
        v128.store(to, i16x8.narrow_i32x4_s(rounded(v128.load(at), inverse), rounded(v128.load(at, 16), inverse)));
    }
    store<f32>(scales + count * 4, step / f32(RANK_UNIT));
    store<u32>(units + count * 4, u32(unit));
    count++;
  }
  return count;
}

/**
 * out[u][k] = scales[u] · Σᵢ deltas[u][i] · rank[i][k], from the results of `quantiseDeltas` and `pairRanks`.
 * It works on two units at a time, so an odd count writes one row more.
 */
export function dotDeltas(
  out: usize,
  outRow: usize,
  deltas: usize,
  deltaRow: usize,
  scales: usize,
  units: usize,
  ranks: usize,
  pairs: usize,
  count: usize,
): void {
  const rowBytes = count * 4;
  for (let u: usize = 0; u < units; u += 2) {
    for (let k: usize = 0; k < rowBytes; k += 64) {
      let s0 = i32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let s4 = s0;
      let s5 = s0;
      let s6 = s0;
      let s7 = s0;
      let left = deltas + u * deltaRow;
      let right = ranks + k;
      const end = right + pairs * rowBytes;
      do {
        const x = v128.load32_splat(left);
        const y = v128.load32_splat(left + deltaRow);
        let w = v128.load(right);
        s0 = i32x4.add(s0, i32x4.dot_i16x8_s(x, w));
        s4 = i32x4.add(s4, i32x4.dot_i16x8_s(y, w));
        w = v128.load(right, 16);
        s1 = i32x4.add(s1, i32x4.dot_i16x8_s(x, w));
        s5 = i32x4.add(s5, i32x4.dot_i16x8_s(y, w));
        w = v128.load(right, 32);
        s2 = i32x4.add(s2, i32x4.dot_i16x8_s(x, w));
        s6 = i32x4.add(s6, i32x4.dot_i16x8_s(y, w));
        w = v128.load(right, 48);
        s3 = i32x4.add(s3, i32x4.dot_i16x8_s(x, w));
        s7 = i32x4.add(s7, i32x4.dot_i16x8_s(y, w));
        left += 4;
        right += rowBytes;
      } while (right < end);
      let to = out + u * outRow + k;
      let scale = v128.load32_splat(scales + u * 4);
      v128.store(to, scaled(s0, scale));
      v128.store(to, scaled(s1, scale), 16);
      v128.store(to, scaled(s2, scale), 32);
      v128.store(to, scaled(s3, scale), 48);
      to += outRow;
      scale = v128.load32_splat(scales + u * 4, 4);
      v128.store(to, scaled(s4, scale));
      v128.store(to, scaled(s5, scale), 16);
      v128.store(to, scaled(s6, scale), 32);
      v128.store(to, scaled(s7, scale), 48);
    }
  }
}
