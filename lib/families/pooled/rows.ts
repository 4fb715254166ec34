// A pooled model's view of the prepared panel: the slices that its tasks are given, and the rows that they read from them.
import { concatenate } from "../../base/arrays.ts";
import { cutSeries, type Month, type MonthlySeries, type MonthRange, valueAt } from "../../base/month.ts";
import { type Dataset, fieldOf, type GroupCodes, panelSlicer, type RankedColumn } from "../../data/dataset.ts";
import type { Row, Slice, Slicer } from "../../engine/tables.ts";
import type { Reader } from "../../engine/task.ts";
import type { Design, FeatureMonth, SampleMonth } from "../../models/pooled/features.ts";
import type { PooledOptions } from "../../models/pooled/model.ts";
import { type Transform, transformed } from "./targets.ts";

/** What a model takes from the panel. Models with the same selection share their windows and summaries. */
export interface Selection {
  readonly horizon: number;
  readonly weight: PooledOptions["weight"];
  /** Absent for the plain return. */
  readonly transform?: Transform;
  readonly characteristics: readonly string[];
  /** Absent when the characteristics are ranked. */
  readonly winsorised?: true;
  readonly macro: readonly string[];
  /** Whether it also has the group dummies. */
  readonly expanded: boolean;
}

/** The target and the market cap are in a slice only where a fit learns from them. */
export type RankCells = [
  rows: number,
  groups: GroupCodes | undefined,
  target: Float64Array | undefined,
  marketCap: Float64Array | undefined,
  ...characteristics: RankedColumn[],
];

/** A task's input that stands for some formation months of the panel. */
export interface PanelRows {
  readonly slice: Slice<RankCells>;
  /** Over the same months, in the order of `Design.macro`. */
  readonly macro: readonly MonthlySeries[];
  readonly weight?: Selection["weight"];
  readonly transform?: Transform;
}

/** Slices to learn from, or to forecast. The second kind holds no target, so a forecast cannot see one. */
export function rankSlicer(dataset: Dataset, selection: Selection, use: "learn" | "forecast"): Slicer<RankCells> {
  const learns = use === "learn";
  return panelSlicer(dataset, selection.winsorised ? "winsorised" : "ranks", [
    "rows",
    selection.expanded ? "groups" : undefined,
    learns ? fieldOf.target(selection.horizon) : undefined,
    learns && selection.weight === "value" ? "marketCap" : undefined,
    ...selection.characteristics.map(fieldOf.characteristic),
  ]);
}

export const macroOver = ({ series }: Dataset, { macro }: Selection, range: MonthRange): MonthlySeries[] =>
  macro.map((name) => cutSeries(series.macro[name], range));

export const macroAt = (macro: PanelRows["macro"], month: Month): Float64Array =>
  Float64Array.of(1, ...macro.map((series) => valueAt(series, month)));

/** Every month of a window asks about the same dummies. */
const dummyPositions = new WeakMap<Design["groups"], Map<string, number>>();

/** Each label's position among the groups that have a dummy, or −1. */
export function groupPositions(dummies: Design["groups"], labels: readonly string[]): Int16Array {
  const positions = dummyPositions.get(dummies) ?? new Map(dummies.map((group, g) => [group, g]));
  dummyPositions.set(dummies, positions);
  return new Int16Array(labels.map((label) => positions.get(label) ?? -1));
}

export function featuresOf(row: Row<RankCells>, macro: PanelRows["macro"], dummies: Design["groups"]): FeatureMonth {
  const [rows, codes, , , ...columns] = row.cells;
  const groups = new Int16Array(rows).fill(-1);
  if (codes) {
    const [labels, own] = codes;
    const positions = groupPositions(dummies, labels);
    for (let i = 0; i < rows; i++) if (own[i] >= 0) groups[i] = positions[own[i]];
  }
  return {
    month: row.at,
    rows,
    ranks: concatenate(
      Int16Array,
      columns.map(([ranks]) => ranks),
    ),
    scales: new Float64Array(columns.map(([, scale]) => scale)),
    steps: columns[0]?.[2],
    macro: macroAt(macro, row.at),
    groups,
  };
}

/** The month with only the rows at these ascending positions. */
export function keepRows(month: SampleMonth, kept: Int32Array): SampleMonth {
  const rows = kept.length;
  const ranks = new Int16Array(month.scales.length * rows);
  for (let k = 0, all = month.ranks; k < month.scales.length; k++) {
    for (let i = 0, from = k * month.rows, to = k * rows; i < rows; i++) ranks[to + i] = all[from + kept[i]];
  }
  const pick = <T extends Float64Array | Int16Array>(values: T): T =>
    values.slice(0, rows).map((_, i) => values[kept[i]]) as T;
  return {
    ...month,
    rows,
    ranks,
    groups: pick(month.groups),
    target: pick(month.target),
    weights: month.weights && pick(month.weights),
  };
}

/** The positions of the rows that a fit can learn from: those with a known target and, for value weights, a market cap. */
export function learnableRows({ cells: [count, , target, weights] }: Row<RankCells>): Int32Array {
  const kept = new Int32Array(count);
  let rows = 0;
  if (target)
    for (let i = 0; i < count; i++) if (!Number.isNaN(target[i] + (weights ? weights[i] : 0))) kept[rows++] = i;
  return kept.subarray(0, rows);
}

/**
 * A month's `learnableRows`, with the weights of Gu, Kelly and Xiu (2020), section 1.2.1. Undefined if it has none.
 */
export function sampleOf(
  row: Row<RankCells>,
  { macro, weight, transform }: Omit<PanelRows, "slice">,
  dummies: Design["groups"],
): SampleMonth | undefined {
  const [count, , target, weights] = row.cells;
  if (!target) throw new Error("These rows were sliced for forecasting, and have no targets.");
  const kept = learnableRows(row);
  const rows = kept.length;
  if (rows === 0) return undefined;
  const all = { ...featuresOf(row, macro, dummies), target: transformed(target, transform), weights };
  const sample = rows === count ? all : keepRows(all, kept);
  return weight === "month" ? { ...sample, weights: new Float64Array(rows).fill(1 / rows) } : sample;
}

/** A month lasts only until the next is asked for. */
export async function* readSample(reader: Reader, rows: PanelRows, design: Design): AsyncIterable<SampleMonth> {
  for await (const row of reader.scan(rows.slice)) {
    const sample = sampleOf(row, rows, design.groups);
    if (sample) yield sample;
  }
}
