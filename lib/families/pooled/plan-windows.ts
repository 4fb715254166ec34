// What the planner works out about a pooled model's windows: the rows in each, its size, and its monthly summaries.
import { StudyError } from "../../base/errors.ts";
import { contains, formatMonth, type MonthRange, splitByYear, yearOf } from "../../base/month.ts";
import { compareText, counted } from "../../base/text.ts";
import { type Window, windowsOf } from "../../base/windows.ts";
import { type Dataset, fieldOf, indexedMonths, panelOf, panelSlicer } from "../../data/dataset.ts";
import { OUTPUT_FIELD } from "../../engine/graph.ts";
import { type Slice, type Slicer, slicerOf, type TableIndex } from "../../engine/tables.ts";
import type { Ref, TaskType } from "../../engine/task.ts";
import { type Design, featureCount } from "../../models/pooled/features.ts";
import type { LinearOptions } from "../../models/pooled/linear/linear-model.ts";
import type { PooledModel, WindowSize } from "../../models/pooled/model.ts";
import { sum } from "../../numeric/describe.ts";
import type { Study, StudyModel } from "../../study/schema.ts";
import { type ForecastPiece, type Notes, type PlannedForecasts, type Planning, subsetOf } from "../family.ts";
import { type Thinned, thin, thinnedShare } from "./probes.ts";
import { macroOver, type PanelRows, rankSlicer, type Selection } from "./rows.ts";
import { isRelative, type RankSums, type ReturnCells, sumRanks } from "./targets.ts";
import { rowCount, type SampleRows, summarise, type WindowRows, type WindowSummaries } from "./window.ts";

/** A linear fit holds several matrices of features × features. */
const MAX_LINEAR_FEATURES = 5000;
const MAX_GROUPS = 10_000;

export interface PlannedWindow {
  readonly selection: Selection;
  readonly dates: Window;
  readonly size: WindowSize;
  readonly rows: WindowRows;
  /** The months to forecast, and how many rows they have. */
  readonly forecast: PanelRows;
  readonly forecastRows: number;
  /** Adds the tasks that summarise the window's months, unless another window already has. */
  planSummaries(): WindowSummaries;
  /** Likewise for the sums over its training months that give a forecast of ranks the units of returns. */
  planRankSums(): Slice<[RankSums]>;
  /** Likewise for the thinned training months, from which about `rows` rows are probed. All windows must ask for the same. */
  planThinned(rows: number): Slice<[Thinned]>;
}

/**
 * The cost of streaming a range of months once. Whole years of every characteristic are read. `bufferMegabytes` allows
 * for four of the largest year: two are in memory at a time, and the idle buffers of smaller years may add as much again.
 */
export function readsOf(dataset: Dataset, range: MonthRange) {
  const { months, characteristics } = panelOf(dataset);
  const years = splitByYear(range).map(({ first }) => yearOf(first));
  const rows = years.map(() => 0);
  for (const one of months) {
    const place = yearOf(one.month) - years[0];
    if (place >= 0 && place < rows.length) rows[place] += one.rows;
  }
  const megabytesOf = (count: number) => (count * (2 * characteristics.length + 20)) / 1e6;
  const megabytes = megabytesOf(sum(rows));
  const bufferMegabytes = 4 * megabytesOf(Math.max(0, ...rows));
  return { reads: { megabytes, requests: years.length }, seconds: megabytes / 1500, bufferMegabytes };
}

/** The training and validation months together. */
export const learningMonths = ({ train, validation }: Window): MonthRange => ({
  first: train.first,
  last: Math.max(train.last, validation.last),
});

/** The cost of reading a window's monthly summaries and adding them up. */
export function momentsDemand({ size, dates, rows }: PlannedWindow): { seconds: number; megabytes: number } {
  const { first, last } = learningMonths(dates);
  const months = last - first + 1;
  const megabytes = (8 * months * size.characteristics * (size.characteristics / 2 + size.groups)) / 1e6;
  const features = featureCount(rows.design);
  return { seconds: 0.005 + megabytes / 800 + (months * features * features) / 1e10, megabytes };
}

/** Applies the options that every pooled model has. */
export function selectionOf(
  dataset: Dataset,
  model: StudyModel,
  horizon: number,
  { ignoresFeatures }: Pick<PooledModel, "ignoresFeatures"> = {},
): Selection {
  const { weight, target = "return", without, characteristics } = model.options as LinearOptions;
  const [known, macro] = [panelOf(dataset).characteristics, Object.keys(dataset.series.macro)];
  const named = subsetOf(model, "features", "characteristics", known);
  const dropped = without ? subsetOf(model, "without", "characteristics or macro series", [...known, ...macro]) : [];
  const kept = (names: readonly string[]) => names.filter((name) => !dropped.includes(name));
  if (ignoresFeatures) return { horizon, weight, characteristics: [], macro: [], expanded: false };
  if (dropped.length > 0 && kept(named).length === 0) {
    throw new StudyError(`${model.id}: without leaves it no characteristic. Keep at least one.`);
  }
  const winsorised = characteristics === "winsorised" || undefined;
  const expanded = !model.options.features;
  const transform = target === "return" ? undefined : target;
  return {
    horizon,
    weight,
    transform,
    characteristics: kept(named),
    winsorised,
    macro: expanded ? kept(macro) : [],
    expanded,
  };
}

/** Names a model's tasks on one window in an error. */
export const windowLabel = ({ horizons }: Study, id: string, { selection, dates }: PlannedWindow): string =>
  `${id}, ${horizons.length > 1 ? `horizon ${selection.horizon}, ` : ""}window ${formatMonth(dates.opening)}`;

/** Dummies are for the groups seen in training, so a group that appears later changes no earlier fit. */
function designOf(dataset: Dataset, { characteristics, macro, expanded }: Selection, { train }: Window): Design {
  if (!expanded) return { characteristics, macro, groups: [] };
  const groups = new Set<string>();
  for (const month of indexedMonths(dataset, train)) for (const group of month.groups) groups.add(group);
  return { characteristics, macro, groups: [...groups].sort(compareText) };
}

/**
 * Gives a task's output for each month of a range. A year is planned whole and once, so that all windows share it, and
 * each window takes only its own months.
 */
function monthlyPlanner<Inputs extends object, Output>(
  { graph, dataset }: Planning,
  type: TaskType<Inputs, Output>,
  inputsOf: (month: MonthRange) => Inputs,
  secondsPerRow: number,
): Slicer<[Output]> {
  const years = splitByYear({ first: dataset.timeline.start, last: dataset.timeline.lastFormation });
  const planned = new Map<MonthRange, TableIndex>();
  const planYear = (year: MonthRange): TableIndex => {
    const { seconds, reads } = readsOf(dataset, year);
    const months = indexedMonths(dataset, year);
    const each = months.map(({ month }) => ({ at: month, inputs: inputsOf({ first: month, last: month }) }));
    return graph.addEach(type, each, {
      label: `the summaries of ${yearOf(year.first)}`,
      seconds: 0.005 + seconds + sum(months.map(({ rows }) => rows)) * secondsPerRow,
      megabytes: 3 * reads.megabytes,
      reads,
    });
  };
  return (range) => {
    const touched = years.filter((year) => year.last >= range.first && year.first <= range.last);
    const tables = touched.map((year) => planned.get(year) ?? planYear(year));
    for (const [i, year] of touched.entries()) planned.set(year, tables[i]);
    return slicerOf<[Output]>(tables, [OUTPUT_FIELD])(range);
  };
}

function rankSumsPlanner(planning: Planning, { horizon, weight }: Selection): Slicer<[RankSums]> {
  const fields = [fieldOf.target(horizon), weight === "value" ? "marketCap" : undefined];
  const slice = panelSlicer<ReturnCells>(planning.dataset, "ranks", fields);
  return monthlyPlanner(planning, sumRanks, (month) => ({ slice: slice(month) }), 2e-7);
}

function planWindows(planning: Planning, selection: Selection): PlannedWindow[] {
  const { dataset } = planning;
  const { horizon, weight, transform, characteristics } = selection;
  const [toLearn, toForecast] = [rankSlicer(dataset, selection, "learn"), rankSlicer(dataset, selection, "forecast")];
  const products = (characteristics.length * characteristics.length) / 2;
  const summariesOf = monthlyPlanner(
    planning,
    summarise,
    (month) => ({ slice: toLearn(month), weight, transform }),
    products / (weight === "value" ? 5e9 : 2e10),
  );
  let rankSumsOf: Slicer<[RankSums]> | undefined;
  const sampleRows = (range: MonthRange): SampleRows => ({
    slice: toLearn(range),
    macro: macroOver(dataset, selection, range),
    weight,
    ...(transform && { transform }),
    months: indexedMonths(dataset, range)
      .map(({ month, known }) => ({ month, rows: known[horizon][weight === "value" ? "withCap" : "rows"] }))
      .filter(({ rows }) => rows > 0),
  });
  let thinnedOf: Slicer<[Thinned]> | undefined;
  const thinningPlanner = (rows: number) => {
    const shareAt = (month: number) =>
      thinnedShare(
        windows.filter(({ dates }) => contains(dates.train, month)).map(({ size }) => rows / size.trainRows),
      );
    const { seed } = dataset.study;
    const inputsOf = (month: MonthRange) => ({
      slice: toLearn(month),
      weight,
      transform,
      share: shareAt(month.first),
      seed,
    });
    return monthlyPlanner(planning, thin, inputsOf, 1e-7);
  };
  const windows = windowsOf(dataset.timeline, horizon).map((dates): PlannedWindow => {
    const design = designOf(dataset, selection, dates);
    const [train, validation] = [sampleRows(dates.train), sampleRows(dates.validation)];
    let summaries: WindowSummaries | undefined;
    let thinned: Slice<[Thinned]> | undefined;
    return {
      selection,
      dates,
      size: {
        trainRows: rowCount(train),
        trainMonths: train.months.length,
        validationRows: rowCount(validation),
        characteristics: design.characteristics.length,
        macro: design.macro.length,
        groups: design.groups.length,
      },
      rows: { design, train, validation },
      forecast: { slice: toForecast(dates.forecast), macro: macroOver(dataset, selection, dates.forecast) },
      forecastRows: sum(indexedMonths(dataset, dates.forecast).map(({ rows }) => rows)),
      planSummaries() {
        summaries ??= { train: summariesOf(dates.train), validation: summariesOf(dates.validation) };
        return summaries;
      },
      planRankSums() {
        rankSumsOf ??= rankSumsPlanner(planning, selection);
        return rankSumsOf(dates.train);
      },
      planThinned(rows) {
        thinnedOf ??= thinningPlanner(rows);
        thinned ??= thinnedOf(dates.train);
        return thinned;
      },
    };
  });
  return windows;
}

const windowsByPlanning = new WeakMap<Planning, Map<string, PlannedWindow[]>>();

/** Models with the same selection get the very same objects, which the engine then hashes and stores once. */
export function windowsFor(planning: Planning, selection: Selection): PlannedWindow[] {
  const known = windowsByPlanning.get(planning) ?? new Map<string, PlannedWindow[]>();
  windowsByPlanning.set(planning, known);
  const name = JSON.stringify(selection);
  const windows = known.get(name) ?? planWindows(planning, selection);
  known.set(name, windows);
  return windows;
}

/** Refuses, before anything is paid for, a window that this model cannot be fitted on. */
export function assertFittable(
  id: string,
  model: { readonly tunes: boolean; readonly usesMoments?: boolean },
  { selection, dates, size, rows: { design } }: PlannedWindow,
): void {
  const fault = (problem: string, fix: string) =>
    new StudyError(
      `${id}: at horizon ${selection.horizon}, the window that opens in ${formatMonth(dates.opening)} ${problem}. ${fix}`,
    );
  if (size.trainRows < 2) {
    throw fault(
      `has ${counted(size.trainRows, "training row")} with a known return`,
      "Move sample.test later, shorten windows.validation, or lengthen windows.train.",
    );
  }
  if (size.validationRows === 0 && model.tunes) {
    throw fault(
      "has no validation rows to choose settings by",
      "Set windows.validation to at least the horizon, and check that those months have returns.",
    );
  }
  const features = featureCount(design);
  if (size.groups > MAX_GROUPS || (model.usesMoments && features > MAX_LINEAR_FEATURES)) {
    throw fault(
      `has ${counted(features, "feature")}, ${size.groups} of them group dummies`,
      `Linear models take up to ${MAX_LINEAR_FEATURES} features, and any model ${MAX_GROUPS} groups: use fewer macro series, characteristics or groups.`,
    );
  }
}

/** The forecasts of a model that has one piece for each window. Each piece also carries its window's notes. */
export function forecastsByWindow(
  { id, type }: StudyModel,
  { horizon, transform }: Selection,
  windows: readonly PlannedWindow[],
  pieces: readonly Ref<ForecastPiece & Notes>[],
): PlannedForecasts {
  return {
    model: { id, type, crossSectional: false, relative: isRelative(transform) },
    horizon,
    pieces,
    ranges: windows.map(({ dates }) => dates.forecast),
    notes: pieces,
  };
}
