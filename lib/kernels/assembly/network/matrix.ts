// Float32 matrices that are stored a row at a time.

function fourRows(
  out: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  depth: usize,
  rowBytes: usize,
  add: bool,
): void {
  let s0 = f32x4.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let s4 = s0;
  let s5 = s0;
  let s6 = s0;
  let s7 = s0;
  if (add) {
    s0 = v128.load(out);
    s1 = v128.load(out, 16);
    s2 = v128.load(out + rowBytes);
    s3 = v128.load(out + rowBytes, 16);
    s4 = v128.load(out + 2 * rowBytes);
    s5 = v128.load(out + 2 * rowBytes, 16);
    s6 = v128.load(out + 3 * rowBytes);
    s7 = v128.load(out + 3 * rowBytes, 16);
  }
  let lower = a + 2 * aRow;
  const end = b + depth * rowBytes;
  do {
    const u = v128.load(b);
    const v = v128.load(b, 16);
    let x = v128.load32_splat(a);
    s0 = f32x4.add(s0, f32x4.mul(x, u));
    s1 = f32x4.add(s1, f32x4.mul(x, v));
    x = v128.load32_splat(a + aRow);
    s2 = f32x4.add(s2, f32x4.mul(x, u));
    s3 = f32x4.add(s3, f32x4.mul(x, v));
    x = v128.load32_splat(lower);
    s4 = f32x4.add(s4, f32x4.mul(x, u));
    s5 = f32x4.add(s5, f32x4.mul(x, v));
    x = v128.load32_splat(lower + aRow);
    s6 = f32x4.add(s6, f32x4.mul(x, u));
    s7 = f32x4.add(s7, f32x4.mul(x, v));
    a += aStep;
    lower += aStep;
    b += rowBytes;
  } while (b < end);
  v128.store(out, s0);
  v128.store(out, s1, 16);
  v128.store(out + rowBytes, s2);
  v128.store(out + rowBytes, s3, 16);
  v128.store(out + 2 * rowBytes, s4);
  v128.store(out + 2 * rowBytes, s5, 16);
  v128.store(out + 3 * rowBytes, s6);
  v128.store(out + 3 * rowBytes, s7, 16);
}

function oneRow(out: usize, a: usize, aStep: usize, b: usize, depth: usize, rowBytes: usize, add: bool): void {
  let s0 = add ? v128.load(out) : f32x4.splat(0);
  let s1 = add ? v128.load(out, 16) : f32x4.splat(0);
  let s2 = add ? v128.load(out, 32) : f32x4.splat(0);
  let s3 = add ? v128.load(out, 48) : f32x4.splat(0);
  const end = b + depth * rowBytes;
  do {
    const x = v128.load32_splat(a);
    s0 = f32x4.add(s0, f32x4.mul(x, v128.load(b)));
    s1 = f32x4.add(s1, f32x4.mul(x, v128.load(b, 16)));
    s2 = f32x4.add(s2, f32x4.mul(x, v128.load(b, 32)));
    s3 = f32x4.add(s3, f32x4.mul(x, v128.load(b, 48)));
    a += aStep;
    b += rowBytes;
  } while (b < end);
  v128.store(out, s0);
  v128.store(out, s1, 16);
  v128.store(out, s2, 32);
  v128.store(out, s3, 48);
}

/**
 * Sets or adds to out[i][j] the sum over p of a(i, p) · b[p][j], where a(i, p) is at `a + i·aRow + p·aStep`.
 * `width` is a multiple of 16.
 */
export function multiply(
  out: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  rows: usize,
  depth: usize,
  width: usize,
  add: bool,
): void {
  const rowBytes = width * 4;
  let i: usize = 0;
  for (; i + 4 <= rows; i += 4) {
    for (let j: usize = 0; j < rowBytes; j += 32)
      fourRows(out + i * rowBytes + j, a + i * aRow, aRow, aStep, b + j, depth, rowBytes, add);
  }
  for (; i < rows; i++) {
    for (let j: usize = 0; j < rowBytes; j += 64)
      oneRow(out + i * rowBytes + j, a + i * aRow, aStep, b + j, depth, rowBytes, add);
  }
}

function put(to: usize, values: v128, add: bool): void {
  v128.store(to, add ? f32x4.add(v128.load(to), values) : values);
}

/**
 * Sets or adds the four columns of a 4 × 4 block, whose rows are `row` bytes apart, at four addresses. It is too little
 * work to be worth a call, so callers inline it.
 */
export function putColumns(to0: usize, to1: usize, to2: usize, to3: usize, from: usize, row: usize, add: bool): void {
  const a = v128.load(from);
  const b = v128.load(from + row);
  const c = v128.load(from + 2 * row);
  const d = v128.load(from + 3 * row);
  const lowAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const lowCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const highAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const highCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  put(to0, v128.shuffle<f64>(lowAb, lowCd, 0, 2), add);
  put(to1, v128.shuffle<f64>(lowAb, lowCd, 1, 3), add);
  put(to2, v128.shuffle<f64>(highAb, highCd, 0, 2), add);
  put(to3, v128.shuffle<f64>(highAb, highCd, 1, 3), add);
}

/** out[j][i] = values[i][j], in blocks of four rows and four columns. `outRow` and `row` are the bytes from row to row. */
export function transpose(out: usize, outRow: usize, values: usize, row: usize, rows: usize, columns: usize): void {
  for (let i: usize = 0; i < rows; i += 4) {
    let from = values + i * row;
    let to = out + i * 4;
    for (const end = from + columns * 4; from < end; from += 16, to += 4 * outRow)
      inline.always(putColumns(to, to + outRow, to + 2 * outRow, to + 3 * outRow, from, row, false));
  }
}

/** out[i][j] = scales[i] · values[i][j] */
export function scaleRows(out: usize, values: usize, scales: usize, rows: usize, width: usize): void {
  for (let i: usize = 0; i < rows; i++) {
    const scale = v128.load32_splat(scales + i * 4);
    for (const end = out + width * 4; out < end; out += 16, values += 16)
      v128.store(out, f32x4.mul(v128.load(values), scale));
  }
}
