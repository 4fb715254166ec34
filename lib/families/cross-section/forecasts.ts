// A year of forecasts from one rule: its stored estimates, smoothed or combined, on each month's characteristics.
import { concatenateIfAll } from "../../base/arrays.ts";
import { type Counts, tally } from "../../base/counts.ts";
import type { Month, MonthRange } from "../../base/month.ts";
import { datesOf } from "../../base/windows.ts";
import type { Ref, TaskType } from "../../engine/task.ts";
import { type Estimate, latest } from "../../models/cross-section/estimate.ts";
import { forecastsOf } from "../../models/cross-section/forecast.ts";
import type { Method } from "../../models/cross-section/model.ts";
import { rules } from "../../models/cross-section/registry.ts";
import { sum } from "../../numeric/describe.ts";
import { type ForecastPiece, monthlyFit, type Notes } from "../family.ts";
import { estimateMegabytes, type PlannedMethod } from "./estimates.ts";
import {
  type Characteristics,
  labelOf,
  planCharacteristics,
  reachOf,
  readPrepared,
  readYears,
  type Source,
  type YearOf,
} from "./source.ts";

/** A rule, with the stored estimates that it draws on in some months. */
export interface RuleInputs extends Pick<Method, "rule" | "memory"> {
  readonly estimates: readonly Ref<YearOf<Estimate>>[];
}

export const ruleInputs = (
  source: Source,
  { rule, memory, estimates }: PlannedMethod,
  months: MonthRange,
): RuleInputs => ({
  rule,
  memory,
  estimates: estimates(reachOf(source, months, memory)),
});

interface PredictInputs extends RuleInputs {
  readonly characteristics: Characteristics;
  readonly horizon: number;
  readonly variables: readonly string[];
}

/** An estimate's selection, less what the formation month leaves out. */
function selectionAt({ selected }: Estimate, included: readonly number[]): Int8Array | undefined {
  if (!selected) return undefined;
  const usable = new Int8Array(selected.length).fill(-1);
  for (const j of included) usable[j] = selected[j];
  return usable;
}

function fitRecordOf(month: Month, used: readonly Estimate[], selected: Int8Array | undefined) {
  const newest = used[used.length - 1];
  return {
    ...monthlyFit(month, newest.lambda, selected, "characteristics"),
    train: datesOf({ first: used[0].month, last: newest.month }),
    trainRows: sum(used.map(({ rows }) => rows)),
  };
}

export const predictYear: TaskType<PredictInputs, ForecastPiece & Notes> = {
  name: "cross-section-predict",
  kind: "predict",
  stage: "predict",
  version: 1,
  calls: ({ rule }) => [rules[rule]],
  async run(inputs, context) {
    const rule = rules[inputs.rule];
    const [year, estimates] = await Promise.all([
      readPrepared(context, inputs.characteristics),
      readYears(context, inputs.estimates),
    ]);
    const counts: Counts = {};
    const made = year.map(({ month, prepared }) => {
      const used = latest(estimates, month - inputs.horizon, inputs.memory);
      const newest = used[used.length - 1];
      const selected = selectionAt(newest, prepared.included);
      tally(counts, "missing values filled for forecasts", prepared.filled);
      if (newest.month < month - inputs.horizon) tally(counts, "months forecast from an older regression, after a gap");
      if (selected && !selected.includes(1)) tally(counts, "months in which nothing was selected");
      const values = forecastsOf(rule.line(used, prepared.included), prepared);
      return { month, values, selected, fit: fitRecordOf(month, used, selected) };
    });
    const selected = concatenateIfAll(
      Int8Array,
      made.map((month) => month.selected),
    );
    return {
      months: made.map(({ month, values }) => ({ month, values })),
      fits: made.map(({ fit }) => fit),
      path: selected && { dates: made.map(({ month }) => month + 1), variables: inputs.variables, selected },
      counts,
    };
  },
};

export function planForecasts(source: Source, method: PlannedMethod, months: MonthRange): Ref<ForecastPiece & Notes> {
  const { graph, horizon, names } = source;
  const { characteristics, demand, cells } = planCharacteristics(source, months);
  const rule = ruleInputs(source, method, months);
  const { estimates } = rule;
  return graph.add(
    predictYear,
    { ...rule, characteristics, horizon, variables: names },
    {
      label: labelOf(source, "the forecasts", months),
      // A batch reads each year's estimates once, so a task only unpacks them.
      seconds: 1e-3 + 2e-9 * cells + estimates.length * (5e-5 + 4e-7 * names.length),
      ...demand,
      reads: {
        megabytes: demand.reads.megabytes + estimates.length * estimateMegabytes(source),
        requests: demand.reads.requests + estimates.length,
      },
    },
  );
}
