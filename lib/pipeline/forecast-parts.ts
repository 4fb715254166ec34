// The tasks that write forecasts.parquet and forecasts.csv. Each encodes one model's forecasts for a run of months, and
// publishing only joins these parts.
import type { SchemaElement } from "hyparquet-writer";
import { concatenate } from "../base/arrays.ts";
import { csvCell } from "../base/csv.ts";
import { contains, formatMonth, type Month, type MonthRange, splitByYear, yearOf } from "../base/month.ts";
import type { CodedColumn, EncodedGroup } from "../base/row-groups.ts";
import { forecastMonths } from "../base/windows.ts";
import { type Dataset, indexedMonths } from "../data/dataset.ts";
import { type Outcomes, readOutcomes, targetsOf } from "../data/outcomes.ts";
import { digestOf } from "../engine/graph.ts";
import type { Ref, TaskContext, TaskType } from "../engine/task.ts";
import type { AssetMonth } from "../evaluate/inputs.ts";
import { allRows, gather, rowsWith } from "../evaluate/vectors.ts";
import { type ForecastPiece, type PlannedForecasts, type Planning, readPieces } from "../families/family.ts";

/** A part ends with the month that takes it to this many rows. So a new month changes only the last part. */
const PART_ROWS = 250_000;

export const FORECAST_FIELDS: readonly SchemaElement[] = [
  { name: "model", type: "BYTE_ARRAY", converted_type: "UTF8", repetition_type: "REQUIRED" },
  { name: "horizon", type: "INT32", repetition_type: "REQUIRED" },
  { name: "date", type: "INT32", converted_type: "DATE", repetition_type: "REQUIRED" },
  { name: "id", type: "BYTE_ARRAY", converted_type: "UTF8", repetition_type: "OPTIONAL" },
  { name: "forecast", type: "DOUBLE", repetition_type: "REQUIRED" },
  { name: "realized", type: "DOUBLE", repetition_type: "OPTIONAL" },
];

interface PartInputs {
  readonly format: "parquet" | "csv";
  readonly model: string;
  readonly horizon: number;
  /** The part's formation months, their assets, and pieces that cover at least those months. */
  readonly range: MonthRange;
  readonly outcomes: Outcomes;
  readonly pieces: readonly Ref<ForecastPiece>[];
}

/** A row group, or lines of text. */
export type ForecastPart = EncodedGroup | Uint8Array;

const firstDay = (month: Month): number => Date.UTC(yearOf(month), month % 12) / 86_400_000;

/** The columns that are the same for every model that forecasts all the rows. The one asset of a time series has no id. */
function commonColumns(assets: readonly AssetMonth[]) {
  const realized = concatenate(
    Float64Array,
    assets.map((month) => month.realized),
  );
  const [dates, ids] = [new Int32Array(realized.length), new Int32Array(realized.length)];
  const codes = new Map<string, number>();
  let row = 0;
  for (const [t, month] of assets.entries()) {
    dates.fill(t, row, row + month.ids.length);
    for (const id of month.ids) ids[row++] = id === "" ? -1 : (codes.get(id) ?? codes.set(id, codes.size).size - 1);
  }
  return {
    date: { values: assets.map(({ month }) => firstDay(month + 1)), codes: dates, ascending: true },
    id: { values: [...codes.keys()], codes: ids },
    realized,
  };
}

async function parquetPart(
  { model, horizon }: PartInputs,
  { date, id, realized }: ReturnType<typeof commonColumns>,
  forecasts: Float64Array,
): Promise<EncodedGroup> {
  const { encodeRowGroup } = await import("../base/row-groups.ts");
  const rows = rowsWith(allRows(forecasts.length), forecasts);
  const isWhole = rows.length === forecasts.length;
  const numbers = (values: Float64Array) => (isWhole ? values : gather(values, rows));
  const coded = (column: CodedColumn) =>
    isWhole ? column : { ...column, codes: rows.map((row) => column.codes[row]) };
  const constant = { codes: new Int32Array(rows.length), ascending: true };
  return encodeRowGroup(FORECAST_FIELDS, [
    { ...constant, values: [model] },
    { ...constant, values: [horizon] },
    coded(date),
    coded(id),
    numbers(forecasts),
    numbers(realized),
  ]);
}

function csvPart({ model, horizon }: PartInputs, assets: readonly AssetMonth[], forecasts: readonly Float64Array[]) {
  const months = assets.map(({ month, ids, realized }, t) => {
    const start = `${csvCell(model)},${horizon},${formatMonth(month + 1)}`;
    let text = "";
    for (let row = 0; row < ids.length; row++) {
      const forecast = forecasts[t][row];
      if (!Number.isNaN(forecast)) text += `${start},${csvCell(ids[row])},${forecast},${csvCell(realized[row])}\n`;
    }
    return Buffer.from(text);
  });
  return new Uint8Array(Buffer.concat(months));
}

/** A forecast of NaN is no forecast, and gets no row. */
export const writeForecasts: TaskType<PartInputs, ForecastPart> = {
  name: "write-forecasts",
  kind: "write",
  stage: "evaluate",
  version: 2,
  async run(inputs, context: TaskContext) {
    const { format, range, outcomes, pieces } = inputs;
    const assets = await context.shared("assets", [outcomes], () => readOutcomes(context, outcomes));
    const forecasts = (await readPieces(context, pieces))
      .flatMap(({ months }) => months)
      .flatMap(({ month, values }) => (contains(range, month) ? [values] : []));
    if (format === "csv") return csvPart(inputs, assets, forecasts);
    const common = await context.shared("columns", [outcomes], () => commonColumns(assets));
    return parquetPart(inputs, common, concatenate(Float64Array, forecasts));
  },
};

function partRanges(dataset: Dataset): { range: MonthRange; rows: number }[] {
  const whole = forecastMonths(dataset.timeline);
  if (!dataset.panel) return [{ range: whole, rows: whole.last - whole.first + 1 }];
  const parts: { range: MonthRange; rows: number }[] = [];
  for (const { month, rows } of indexedMonths(dataset, whole)) {
    const open = parts.at(-1);
    if (!open || open.rows >= PART_ROWS) parts.push({ range: { first: month, last: month }, rows });
    else Object.assign(open, { range: { first: open.range.first, last: month }, rows: open.rows + rows });
  }
  return parts;
}

/** On one core, for a million rows. */
const SECONDS = { parquet: 0.22, csv: 1.2, reading: 0.4 };

/** Adds the tasks of one file, and gives their outputs in the file's order: by horizon, model and month. */
export function planForecastParts(
  { graph, dataset }: Planning,
  forecasts: readonly PlannedForecasts[],
  format: PartInputs["format"],
): Ref<ForecastPart>[] {
  const ranges = partRanges(dataset);
  return dataset.study.horizons.flatMap((horizon) => {
    const parts = ranges.map((part) => ({ ...part, outcomes: targetsOf(dataset, horizon, part.range) }));
    return forecasts
      .filter((planned) => planned.horizon === horizon)
      .flatMap(({ model: { id: model }, pieces: all, ranges: covered }) =>
        parts.map(({ range, rows, outcomes }) => {
          const pieces = all.filter(
            (_, i) => !covered || (covered[i].first <= range.last && range.first <= covered[i].last),
          );
          const [millions, years] = [rows / 1e6, dataset.panel ? splitByYear(range).length : 0];
          return graph.add(
            writeForecasts,
            { format, model, horizon, range, outcomes, pieces },
            {
              label: `the forecasts of ${model} from ${formatMonth(range.first + 1)}`,
              seconds: 0.002 + SECONDS[format] * millions,
              setupSeconds: SECONDS.reading * millions,
              megabytes: 400 * millions + 8 * millions * (covered ? 1 : ranges.length),
              reads: { megabytes: 60 * millions, requests: years + pieces.length },
              affinity: `write ${digestOf(outcomes)}`,
            },
          );
        }),
      );
  });
}
