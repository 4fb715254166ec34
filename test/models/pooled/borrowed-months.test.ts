import { expect, it } from "vitest";
import { heldRows } from "../../../lib/models/pooled/linear/held-rows.ts";
import { pooledModels } from "../../../lib/models/pooled/registry.ts";
import { Random } from "../../../lib/numeric/random.ts";
import { fitModel, randomMonths, windowOf } from "../../support/window.mjs";

/** The same sample, whose months are views of a larger buffer that is overwritten as soon as the next is asked for. */
const borrowed = (sample) => ({
  ...sample,
  async *read() {
    for await (const month of sample.read()) {
      const lent = ["ranks", "target", "weights"].map((field) => [
        field,
        month[field].constructor.of(0, ...month[field]).subarray(1),
      ]);
      yield { ...month, ...Object.fromEntries(lent) };
      for (const [, values] of lent) values.fill(7);
    }
  },
});

it.each([
  ["rf", (data) => fitModel(pooledModels.rf, data, { trees: 3, depth: 2, featuresPerSplit: 2 })],
  ["gbrt", (data) => fitModel(pooledModels.gbrt, data, { trees: 5 })],
  ["nn1", (data) => fitModel(pooledModels.nn1, data, { seeds: 1, epochs: 2 })],
  ["the rows that linear models hold", heldRows],
])("%s: nothing of a month is used once the next has been read", async (_, work) => {
  const shape = { months: 6, rows: 60, characteristics: 3, macro: 1, signal: (c) => c(0) };
  const { design, months } = randomMonths(new Random("borrowed"), shape);
  for (const month of months) month.weights = month.target.map((_, i) => 1 + (i % 3));
  const open = () => windowOf(design, months.slice(0, 4), months.slice(4));
  const data = open();
  const lending = { ...data, train: borrowed(data.train), validation: borrowed(data.validation) };
  expect(await work(lending)).toEqual(await work(open()));
});
