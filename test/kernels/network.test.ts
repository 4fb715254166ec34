import { describe, expect, test } from "vitest";
import { CHUNK, networkArena, RECORD } from "../../lib/kernels/network.ts";
import { Random } from "../../lib/numeric/random.ts";
import { matrixOf } from "../support/regression.ts";

const random = new Random("network kernels");
const arena = networkArena();
const { kernels } = arena;

const floats = (length, scale = 1) => Float32Array.from({ length }, () => scale * random.normal());
const shorts = (length, limit) => Int16Array.from({ length }, () => random.below(2 * limit + 1) - limit);
const sumOver = (count, term) => Array.from({ length: count }, (_, i) => term(i)).reduce((a, b) => a + b, 0);
const matrix = (rows, width, entry) =>
  Array.from({ length: rows * width }, (_, at) => entry(Math.floor(at / width), at % width));

/** Every entry is within `share` of the largest expected one. */
function expectNear(actual, expected, share = 1e-5) {
  expect(actual.length).toBe(expected.length);
  const size = Math.max(...expected.map(Math.abs));
  expect(Math.max(...expected.map((value, i) => Math.abs(actual[i] - value)))).toBeLessThanOrEqual(share * size);
}

const listOf = (numbers) => arena.copy(Int32Array.from(numbers));
const backwards = (rows) => Array.from({ length: rows }, (_, i) => rows - 1 - i);

/** Records with these ranks and groups, last row first, and the list that puts them back in order. */
function recordsOf(rows, count, ranks, groups = []) {
  const stride = 4 * RECORD.ranks + 2 * count;
  const records = arena.allocate(rows * stride);
  for (const [i, place] of backwards(rows).entries()) {
    arena.i32(records + place * stride + 4 * RECORD.group, 1)[0] = groups[i] ?? -1;
    arena.i16(records + place * stride + 4 * RECORD.ranks, count).set(ranks.slice(i * count, (i + 1) * count));
  }
  return [records, stride, listOf(backwards(rows)), rows];
}

/** A matrix of rows × units in chunks, and back. */
function chunked(values, width) {
  const address = arena.allocate(4 * (values.length + CHUNK * width));
  const out = arena.f32(address, values.length + CHUNK * width);
  for (const [at, value] of values.entries()) {
    const row = Math.floor(at / width);
    out[(row - (row % CHUNK)) * width + (at % width) * CHUNK + (row % CHUNK)] = value;
  }
  return address;
}
const unchunked = (address, rows, width) => matrix(rows, width, (i, j) => arena.f32(address + 4 * CHUNK * j, rows)[i]);

describe("records", () => {
  test.each([
    [1, 1],
    [67, 3],
    [131, 11],
  ])("packRanks turns %i rows of %i columns into 4096ths, in the listed records", (rows, count) => {
    const [ranks, scales] = [
      shorts(rows * count, 30_000),
      Float64Array.from({ length: count }, (_, k) => 1 / (30_001 + 999 * k)),
    ];
    const [records, places] = [arena.allocate(48 * (rows + 3)), [...backwards(rows), rows, rows + 1, rows + 2]];
    kernels.packRanks(records, 48, listOf(places), arena.copy(ranks), arena.copy(scales), rows, count);
    const packed = matrix(
      rows,
      count,
      (i, k) =>
        arena.i16(records + 48 * places[i] + 4 * RECORD.ranks, count)[k] - 4096 * ranks[k * rows + i] * scales[k],
    );
    expect(Math.max(...packed.map(Math.abs))).toBeLessThan(0.501);
  });

  test("fetchRecords copies the target, weight and group of the listed records", () => {
    const [source, list] = [floats(9 * 20), [7, 0, 3]];
    const [records, outcomes, groups] = [arena.copy(source), arena.allocate(24), arena.allocate(12)];
    for (let i = 0; i < 9; i++) arena.i32(records + 80 * i + 4 * RECORD.group, 1)[0] = i - 1;
    kernels.fetchRecords(outcomes, groups, records, 80, listOf(list), 3);
    expect([...arena.f32(outcomes, 6)]).toEqual(
      list.flatMap((i) => [source[20 * i + RECORD.target], source[20 * i + RECORD.weight]]),
    );
    expect([...arena.i32(groups, 3)]).toEqual([6, -1, 2]);
  });

  test("sumGroups follows each row's group, and puts the rows that have none first", () => {
    const [groups, values, table] = [[2, -1, 2, 0, 1], floats(5 * 16), floats(4 * 16)];
    const summed = arena.copy(table);
    kernels.sumGroups(summed, chunked(values, 16), listOf([...groups, 0, 2, -1]), 5, 16);
    expectNear(
      arena.f32(summed, 64),
      matrix(4, 16, (g, j) => table[16 * g + j] + sumOver(5, (i) => (groups[i] === g - 1 ? values[16 * i + j] : 0))),
    );
  });
});

describe("the fixed-point first layer", () => {
  /** Folds the weights for all the months at once. For each month, gives the first layer's values and what they should be. */
  function firstLayer(weights, macros, ranks, rows, count, width) {
    const [months, terms] = [macros.length, macros[0].length];
    const [quantised, steps] = [arena.allocate(2 * (terms + 1) * count * width), arena.allocate(4 * width)];
    const folded = arena.allocate(2 * months * (count * width + terms + 1));
    const [scales, offsets] = [arena.allocate(4 * months * width), floats(3 * width, 0.01)];
    const groups = Array.from({ length: rows }, (_, i) => (i % 3) - 1);
    const addresses = listOf(macros.map((macro) => arena.copy(macro)));
    kernels.quantiseWeights(quantised, steps, arena.copy(weights), terms, count, width);
    kernels.fold(folded, scales, quantised, steps, addresses, months, terms, count, width);
    return macros.map((macro, t) => {
      const out = arena.allocate(4 * rows * width);
      kernels.dotRanks(
        out,
        ...recordsOf(rows, count, ranks, groups),
        folded + 2 * t * count * width,
        scales + 4 * t * width,
        arena.copy(offsets),
        count / 2,
        width,
      );
      const product = (i, j) =>
        sumOver(terms, (m) =>
          sumOver(count, (k) => (macro[m] * ranks[i * count + k] * weights[(m * count + k) * width + j]) / 4096),
        );
      const entry = (i, j) => Math.max(0, product(i, j) + offsets[(groups[i] + 1) * width + j]);
      return [arena.f32(out, rows * width).slice(), matrix(rows, width, entry)];
    });
  }

  test.each([
    [1, 2, 1, 2, 16],
    [7, 4, 2, 6, 48],
    [13, 4, 9, 94, 32],
  ])(
    "%i rows in each of %i months, with %i terms and %i characteristics, give the expanded product",
    (rows, months, terms, count, width) => {
      const [weights, ranks] = [floats(terms * count * width, 0.01), shorts(rows * count, 4096)];
      const macros = Array.from({ length: months }, () => floats(terms));
      for (const results of firstLayer(weights, macros, ranks, rows, count, width)) expectNear(...results, 5e-4);
    },
  );

  test("nothing overflows when every rank and weight is at its extreme", () => {
    const [weights, ranks] = [
      new Float32Array(3 * 300 * 16).fill(1e6),
      new Int16Array(2 * 300).fill(4096).fill(-4096, 300),
    ];
    const macros = [Float32Array.of(1, 500, 2), Float32Array.of(1, 0, 0)];
    for (const results of firstLayer(weights, macros, ranks, 2, 300, 16)) expectNear(...results, 1e-3);
  });

  /** The gradient from the last `rows` of the derivatives, by unit and characteristic, and what it should be. */
  function gradient(ranks, deltas, rows, count, width) {
    const [columns, all] = [Math.ceil(count / 16) * 16, deltas.length / width];
    const [paired, rounded] = [arena.allocate(2 * CHUNK * columns), arena.allocate(1088 * width)];
    const [scales, units, out] = [4, 4, 4 * columns].map((bytes) => arena.allocate(bytes * width));
    const active = kernels.quantiseDeltas(rounded, 1088, scales, units, chunked(deltas, width), all, width, rows);
    kernels.pairRanks(paired, ...recordsOf(rows, count, ranks), columns);
    kernels.dotDeltas(
      out,
      4 * columns,
      rounded + 2 * (all - rows),
      1088,
      scales,
      active,
      paired,
      (rows + 1) >> 1,
      columns,
    );
    const slots = [...arena.i32(units, active)];
    const found = (j, k) => (slots.includes(j) ? arena.f32(out + 4 * columns * slots.indexOf(j), count)[k] : 0);
    const last = matrixOf(deltas.subarray((all - rows) * width), width);
    const expected = last.transpose().mmul(matrixOf(ranks, count)).div(4096).to1DArray();
    return { active, results: [matrix(width, count, found), expected] };
  }

  test.each([
    [1, 1, 2, 16],
    [7, 130, 10, 32],
    [127, 127, 94, 48],
  ])("the last %i of %i rows, with %i ranks, give the gradient of the active units", (rows, all, count, width) => {
    const deltas = floats(all * width, 1e-6).map((delta, at) => (at % width === 5 ? 0 : delta));
    const { active, results } = gradient(shorts(rows * count, 4096), deltas, rows, count, width);
    expect(active).toBe(width - 1);
    expectNear(...results, 2e-4);
  });

  test.each([25, 128])("nothing overflows when every rank and derivative of %i rows is at its extreme", (rows) => {
    expectNear(
      ...gradient(new Int16Array(2 * rows).fill(4096), new Float32Array(512 * 16).fill(-3), rows, 2, 16).results,
      2e-4,
    );
  });
});

describe("dense layers", () => {
  const [rows, width] = [21, 7];
  const values = floats(rows * width);
  const columnSums = (entries) => matrixOf(entries, width).sum("column");
  const unitsOf = (units) => listOf([units.length, ...units]);
  const [inputs, units] = [
    [0, 1, 3, 4, 6],
    [0, 2, 3],
  ];

  test.each([
    [inputs, 0],
    [inputs, Number.NEGATIVE_INFINITY],
    [[], 0],
  ])("combine weighs the inputs %j for the listed units, down to a floor of %d", (listed, floor) => {
    const [weights, starts, out] = [floats(width * 4), floats(4).map(Math.abs), arena.allocate(4 * CHUNK * 4)];
    const from = [chunked(values, width), unitsOf(listed), arena.copy(weights), 16, 4];
    kernels.combine(out, unitsOf(units), ...from, arena.copy(starts), floor, rows);
    const sum = (r, j) => listed.reduce((total, i) => total + values[r * width + i] * weights[4 * i + j], starts[j]);
    expectNear(
      unchunked(out, rows, 4),
      matrix(rows, 4, (r, j) => (units.includes(j) ? Math.max(floor, sum(r, j)) : 0)),
    );
  });

  test("survey lists the active units, and sums their values and squares over the given rows alone", () => {
    const given = Array.from(values, (value, at) => (inputs.includes(at % width) ? Math.max(0, value) : 0));
    const [active, sums, squares] = [8, 8, 8].map((bytes) => arena.allocate(bytes * width));
    kernels.survey(active, sums, squares, chunked([...given, ...Array(width).fill(9)], width), width, rows);
    expect([...arena.i32(active, 6)]).toEqual([5, ...inputs]);
    expectNear(arena.f64(sums, width), columnSums(given));
    expectNear(arena.f64(squares, width), columnSums(given.map((value) => value * value)));
  });

  test("gate passes derivatives through the active units only", () => {
    const given = values.map((value, at) => (inputs.includes(at % width) ? Math.max(0, value) : 0));
    const [incoming, slopes] = [floats(rows * width), floats(width)];
    const [out, sums] = [chunked(given, width), arena.allocate(4 * width)];
    kernels.gate(out, unitsOf(inputs), chunked(incoming, width), arena.copy(slopes), sums, rows);
    const expected = Array.from(given, (value, at) => (value > 0 ? incoming[at] + slopes[at % width] * value : 0));
    expectNear(unchunked(out, rows, width), expected);
    expectNear(arena.f32(sums, width), columnSums(expected));
  });

  test("correlate adds up the products of the listed inputs and units, and addLanes collects them", () => {
    const [deltas, lanes, out] = [floats(rows * 4), arena.allocate(16 * width * 4), arena.allocate(4 * width * 4)];
    for (let i = 0; i < 2; i++)
      kernels.correlate(lanes, 4, chunked(values, width), unitsOf(inputs), chunked(deltas, 4), unitsOf(units), rows);
    kernels.addLanes(out, lanes, width * 4);
    const products = matrixOf(values, width).transpose().mmul(matrixOf(deltas, 4));
    expectNear(
      arena.f32(out, width * 4),
      matrix(width, 4, (i, j) => (inputs.includes(i) && units.includes(j) ? 2 * products.get(i, j) : 0)),
    );
    expect(arena.f32(lanes, 4 * width * 4).some(Boolean)).toBe(false);
  });
});

describe("matrices", () => {
  test.each([
    [1, 1, 16],
    [7, 5, 48],
    [9, 17, 32],
  ])("multiply sets and adds %i × %i × %i, plain or transposed", (rows, depth, width) => {
    const [a, b, before] = [floats(rows * depth), floats(depth * width), floats(rows * width)];
    const [set, added] = [arena.copy(before), arena.copy(before)];
    kernels.multiply(set, arena.copy(a), 4 * depth, 4, arena.copy(b), rows, depth, width, false);
    kernels.multiply(added, arena.copy(a), 4, 4 * rows, arena.copy(b), rows, depth, width, true);
    expectNear(arena.f32(set, rows * width), matrixOf(a, depth).mmul(matrixOf(b, width)).to1DArray());
    expectNear(
      arena.f32(added, rows * width),
      matrixOf(a, rows).transpose().mmul(matrixOf(b, width)).add(matrixOf(before, width)).to1DArray(),
    );
  });

  const [rows, width] = [8, 12];
  const values = floats(rows * width);

  test("transpose exchanges rows and columns", () => {
    const out = arena.allocate(4 * rows * width);
    kernels.transpose(out, 4 * rows, arena.copy(values), 4 * width, rows, width);
    expect([...arena.f32(out, rows * width)]).toEqual(matrixOf(values, width).transpose().to1DArray());
  });

  test("scaleRows multiplies each row by its scale", () => {
    const [scales, out] = [floats(rows), arena.allocate(4 * rows * width)];
    kernels.scaleRows(out, arena.copy(values), arena.copy(scales), rows, width);
    expectNear(
      arena.f32(out, rows * width),
      matrix(rows, width, (i, j) => scales[i] * values[i * width + j]),
    );
  });
});
