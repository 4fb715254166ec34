import { sum } from "../../../numeric/describe.ts";
import type { SampleMonth } from "../features.ts";
import type { Sample, WindowData, WindowSize } from "../model.ts";

export interface HeldRows {
  readonly train: readonly SampleMonth[];
  readonly validation: readonly SampleMonth[];
}

/**
 * Copies the values if they are a view of a larger buffer. That is a stored table, which a later one will overwrite. An
 * array that fills its buffer was made for this month alone.
 */
const owned = <Values extends Int16Array | Float64Array>(values: Values): Values =>
  values.byteLength === values.buffer.byteLength ? values : (values.slice() as Values);

async function hold(sample: Sample): Promise<SampleMonth[]> {
  const months: SampleMonth[] = [];
  for await (const { month, rows, ranks, scales, macro, groups, target, weights } of sample.read()) {
    months.push({
      month,
      rows,
      ranks: owned(ranks),
      scales: owned(scales),
      macro: owned(macro),
      groups: owned(groups),
      target: owned(target),
      weights: weights && owned(weights),
    });
  }
  return months;
}

/** A window's rows in memory, read once for all the fits that need more than its moments. */
export function heldRows(data: WindowData): Promise<HeldRows> {
  return data.shared("linear rows", async () => ({
    train: await hold(data.train),
    validation: await hold(data.validation),
  }));
}

export function heldMegabytes({ trainRows, validationRows, characteristics }: WindowSize): number {
  return ((trainRows + validationRows) * (2 * characteristics + 18)) / 1e6;
}

/** Some rows of a month, as a month of their own. */
export function takeRows(month: SampleMonth, rows: readonly number[]): SampleMonth {
  const ranks = new Int16Array(month.scales.length * rows.length);
  for (let k = 0, at = 0; k < month.scales.length; k++) {
    for (let i = 0; i < rows.length; i++) ranks[at++] = month.ranks[k * month.rows + rows[i]];
  }
  const take = (values: Float64Array) => Float64Array.from(rows, (row) => values[row]);
  const groups = Int16Array.from(rows, (row) => month.groups[row]);
  return {
    ...month,
    rows: rows.length,
    ranks,
    groups,
    target: take(month.target),
    weights: month.weights && take(month.weights),
  };
}

export const totalWeight = (months: readonly SampleMonth[]): number =>
  sum(months.map(({ weights, rows }) => (weights ? sum(weights) : rows)));
