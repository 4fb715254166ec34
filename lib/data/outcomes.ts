// The assets that were forecast and what they then earned, for evaluation and publishing.
import { cutSeries, type MonthRange, monthsIn } from "../base/month.ts";
import { forecastMonths } from "../base/windows.ts";
import type { Slice } from "../engine/tables.ts";
import type { Reader } from "../engine/task.ts";
import type { AssetMonth } from "../evaluate/inputs.ts";
import { sum } from "../numeric/describe.ts";
import { evaluationExpressions } from "../study/panel-expressions.ts";
import { type Dataset, fieldOf, panelSlicer } from "./dataset.ts";
import { sortColumns } from "./rows-requests.ts";

type AssetCells = [
  ids: string[],
  realized: Float64Array,
  marketCap: Float64Array | undefined,
  groups: string[] | undefined,
  exchanges: string[] | undefined,
  ...sortsAndEvaluated: Float64Array[],
];

/** A task's input that stands for one horizon's forecast months. Those of a time series are small enough to be given whole. */
export type Outcomes =
  | { readonly months: AssetMonth[] }
  | { readonly assets: Slice<AssetCells>; readonly sorts: readonly string[]; readonly evaluated: readonly string[] };

export function outcomesOf(dataset: Dataset, horizon: number, range = forecastMonths(dataset.timeline)): Outcomes {
  const { study, series } = dataset;
  const { target } = series;
  if (target) {
    const realized = (month: number) => sum(cutSeries(target, { first: month + 1, last: month + horizon }).values);
    return {
      months: monthsIn(range).map((month) => ({
        month,
        ids: [""],
        realized: Float64Array.of(realized(month)),
        sorts: {},
      })),
    };
  }
  const sorts = sortColumns(study);
  const groups = study.evaluate.groups === undefined ? "groups" : "samples";
  const evaluated = evaluationExpressions(study).map(([path]) => path.join("."));
  const fields = [
    "ids",
    fieldOf.target(horizon),
    "marketCap",
    groups,
    "exchanges",
    ...sorts.map(fieldOf.sort),
    ...evaluated.map(fieldOf.evaluated),
  ];
  return { assets: panelSlicer<AssetCells>(dataset, "assets", fields)(range), sorts, evaluated };
}

/** Like `outcomesOf`, with only the ids and what they earned. So it is the same however the study is evaluated. */
export function targetsOf(dataset: Dataset, horizon: number, range: MonthRange): Outcomes {
  if (!dataset.panel) return outcomesOf(dataset, horizon, range);
  const assets = panelSlicer<AssetCells>(dataset, "assets", ["ids", fieldOf.target(horizon)])(range);
  return { assets, sorts: [], evaluated: [] };
}

export async function* streamOutcomes(reader: Reader, outcomes: Outcomes): AsyncIterable<AssetMonth> {
  if ("months" in outcomes) return yield* outcomes.months;
  for await (const { at, cells } of reader.stream(outcomes.assets)) {
    const [ids, realized, marketCap, groups, exchanges, ...rest] = cells;
    const values = Object.fromEntries(outcomes.evaluated.map((key, j) => [key, rest[outcomes.sorts.length + j]]));
    yield {
      month: at,
      ids,
      realized,
      marketCap,
      groups,
      exchanges,
      sorts: Object.fromEntries(outcomes.sorts.map((name, j) => [name, rest[j]])),
      values,
      costs: values["evaluate.costs"],
    };
  }
}

export async function readOutcomes(reader: Reader, outcomes: Outcomes): Promise<AssetMonth[]> {
  const months: AssetMonth[] = [];
  for await (const month of streamOutcomes(reader, outcomes)) months.push(month);
  return months;
}
