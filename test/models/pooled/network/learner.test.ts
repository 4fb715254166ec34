import { expect, test } from "vitest";
import { layoutOf } from "../../../../lib/models/pooled/network/layout.ts";
import { Learner } from "../../../../lib/models/pooled/network/learner.ts";
import { recordBytes, windowRecords } from "../../../../lib/models/pooled/network/records.ts";
import { Random } from "../../../../lib/numeric/random.ts";
import { expandRow, randomMonths, windowOf } from "../../../support/window.mjs";

const average = (values, weights = values.map(() => 1)) =>
  values.reduce((total, value, i) => total + weights[i] * value, 0) /
  weights.reduce((total, weight) => total + weight, 0);
const variance = (values, weights) => {
  const centre = average(values, weights);
  return average(
    values.map((value) => (value - centre) ** 2),
    weights,
  );
};

/** The textbook network in float64 on the expanded features, as a function of parameters in the kernels' order. */
function longhand(design, months, batch, layout, widths) {
  const all = months.flatMap((month) =>
    Array.from(month.target, (y, i) => ({ y, w: month.weights?.[i] ?? 1, z: expandRow(design, month, i) })),
  );
  const [targets, weights] = [all.map(({ y }) => y), all.map(({ w }) => w)];
  const [centre, spread, meanWeight] = [
    average(targets, weights),
    Math.sqrt(variance(targets, weights)),
    average(weights),
  ];
  const rows = batch.map((i) => all[i]);
  const inputs = all[0].z.map((_, p) => {
    const deviation = Math.sqrt(variance(all.map(({ z }) => z[p])));
    return rows.map(({ z }) => z[p] / deviation);
  });
  const count = design.characteristics.length;
  const placeOf = (p) => p + Math.min(Math.floor(p / count), layout.terms) * (layout.characteristics - count);
  const weightAt = (l, i, j) => layout.layers[l].weights + (l === 0 ? placeOf(i) : i) * layout.layers[l].width + j;
  const units = [...widths, 1].map((width) => [...Array(width).keys()]);

  const outputs = (theta) =>
    layout.layers.reduce(
      (below, { bias, gain, shift }, l) =>
        units[l].map((j) => {
          const sums = rows.map((_, r) =>
            below.reduce((sum, column, i) => sum + column[r] * theta[weightAt(l, i, j)], theta[bias + j]),
          );
          if (l === widths.length) return sums;
          const active = sums.map((sum) => Math.max(0, sum));
          const [mean, deviation] = [average(active), Math.sqrt(variance(active) + 1e-5)];
          return active.map((value) => (theta[gain + j] * (value - mean)) / deviation + theta[shift + j]);
        }),
      inputs,
    )[0];
  const loss = (theta) =>
    average(
      outputs(theta).map((output, r) => (rows[r].w / meanWeight) * (output - (rows[r].y - centre) / spread) ** 2),
    );
  const used = layout.layers.flatMap(({ bias, gain, shift }, l) =>
    units[l].flatMap((j) => [
      ...(l === 0 ? inputs : units[l - 1]).map((_, i) => weightAt(l, i, j)),
      bias + j,
      ...(l < widths.length ? [gain + j, shift + j] : []),
    ]),
  );
  return { outputs, loss, used };
}

test.each([
  { widths: [5], characteristics: 3, macro: 2, groups: 3, months: 19, rows: 7, weighted: true },
  { widths: [3, 9, 2], characteristics: 5, macro: 1, groups: 2, months: 3, rows: 31, weighted: false },
  { widths: [17, 3], characteristics: 1, macro: 0, groups: 0, months: 3, rows: 63, weighted: true },
  // Several blocks of rows, with units that are never active, and one that is active in only some chunks.
  {
    widths: [5, 3],
    characteristics: 2,
    macro: 1,
    groups: 2,
    months: 45,
    rows: 16,
    biases: [
      [0, 0, -50],
      [0, 3, -3],
      [1, 1, -50],
    ],
  },
])(
  "the gradient of widths $widths matches finite differences of a plain network",
  async ({ widths, weighted, biases = [], ...shape }) => {
    const random = new Random("gradient", widths);
    const { design, months } = randomMonths(random, { ...shape, signal: (c) => 0.05 * c(0) });
    if (weighted) for (const month of months) month.weights = month.target.map(() => 1e6 * (0.2 + random.uniform()));
    const batch = [...Array(shape.months * shape.rows).keys()].filter((row) => row % 5 !== 3);
    const layout = layoutOf(design, widths);
    const window = await windowRecords(windowOf(design, months, months));
    // Each month's records are shuffled, so a record's row is found by its target.
    const targets = months.flatMap(({ target }) => [...Float32Array.from(target)]);
    const targetOf = (record) =>
      window.arena.f32(window.train.address + record * recordBytes(shape.characteristics), 1)[0];
    const rows = batch.map((record) => targets.indexOf(targetOf(record)));
    const { outputs, loss, used } = longhand(design, months, rows, layout, widths);
    const theta = new Float64Array(layout.size);
    for (const at of used) theta[at] = Math.fround(0.5 * random.normal());
    for (const [l, unit, bias] of biases) theta[layout.layers[l].bias + unit] = bias;

    const learner = new Learner(window, layout, batch.length);
    // Nothing that was worked out from earlier weights may be used again.
    learner.freeze(Int32Array.from(batch));
    window.arena.f32(learner.parameters, layout.size).set(theta);
    learner.freeze(Int32Array.from(batch));
    const computed = window.arena.f32(learner.forward.values.at(-1), batch.length);
    for (const [r, output] of outputs(theta).entries()) expect(computed[r]).toBeCloseTo(output, 2);

    learner.differentiate(Int32Array.from(batch));
    const gradient = window.arena.f32(learner.gradient, layout.size);
    const differences = new Float64Array(layout.size);
    for (const at of used)
      differences[at] = (loss(theta.with(at, theta[at] + 1e-6)) - loss(theta.with(at, theta[at] - 1e-6))) / 2e-6;
    const largest = Math.max(...differences.map(Math.abs));
    for (const [at, difference] of differences.entries()) {
      expect(Math.abs(gradient[at] - difference), `parameter ${at}`).toBeLessThan(
        2e-3 * Math.abs(difference) + 5e-4 * largest,
      );
    }
  },
);
