// Adds every task after the prepare stage, and says where publishing will find their outputs.
import { formatMonth, type MonthRange } from "../base/month.ts";
import { forecastMonths, knownAt, type Timeline, windowsOf } from "../base/windows.ts";
import { type Dataset, type DatasetSeries, forecastSizes, indexedMonths } from "../data/dataset.ts";
import { type Outcomes, targetsOf } from "../data/outcomes.ts";
import type { PreparedData } from "../data/plan-data.ts";
import { inputRecords } from "../data/sources.ts";
import type { Graph } from "../engine/graph.ts";
import type { Ref } from "../engine/task.ts";
import type { EvaluationSetup } from "../evaluate/inputs.ts";
import type { EvaluationPart } from "../evaluate/results.ts";
import { sampleCount } from "../evaluate/workload.ts";
import type { Explanation, PlannedForecasts, Planning } from "../families/family.ts";
import { familyOf } from "../families/registry.ts";
import { SERIES_BENCHMARK } from "../families/series.ts";
import { sum } from "../numeric/describe.ts";
import { codeRecords, type OwnCode } from "../own/code.ts";
import type { DateRange, Manifest, WindowRecord } from "../results/manifest.ts";
import { type PlannedTrial, planEvaluation, planTrials } from "./evaluation.ts";
import { type ForecastPart, planForecastParts } from "./forecast-parts.ts";

export interface RunPlan {
  /** The parts of the manifest that are known before anything is fitted. */
  readonly record: Pick<Manifest, "study" | "inputs" | "code" | "audit" | "bounds" | "windows" | "warnings" | "months">;
  readonly timeline: Timeline;
  readonly series: DatasetSeries;
  readonly setup: EvaluationSetup;
  /** For each of `setup.horizons`, the months that the report shows: all those of a time series, and the last of a panel. */
  readonly outcomes: readonly Outcomes[];
  readonly forecasts: readonly PlannedForecasts[];
  /** The prevailing mean of a time-series study, for each horizon. */
  readonly benchmark: readonly PlannedForecasts[];
  readonly explanations: readonly {
    readonly model: string;
    readonly horizon: number;
    readonly ref: Ref<Explanation>;
  }[];
  /** The parts of each file of forecasts, in order. */
  readonly forecastParts: {
    readonly parquet: readonly Ref<ForecastPart>[];
    readonly csv?: readonly Ref<ForecastPart>[];
  };
  readonly evaluation: readonly Ref<EvaluationPart>[];
  readonly trials: readonly PlannedTrial[];
}

/** How much to judge the forecasts. A plain study needs only the first of these, and a sweep's later variants the second. */
export interface Extent {
  /** Importance, and all that the usual tables and the report hold. */
  readonly tables: boolean;
  /** The light evaluation that a sweep's statistics rest on. */
  readonly trials: boolean;
  /** The tables include forecasts.csv. */
  readonly csv: boolean;
}

export function planningOf(graph: Graph, dataset: Dataset, own?: OwnCode): Planning {
  const planned = new Map<string, readonly PlannedForecasts[]>();
  const planning: Planning = {
    graph,
    dataset,
    own,
    forecastsOf(model, horizon) {
      const key = `${horizon} ${model.id}`;
      const forecasts = planned.get(key) ?? familyOf(model).plan(planning, model, horizon);
      planned.set(key, forecasts);
      return forecasts;
    },
  };
  return planning;
}

function windowRecords({ study, timeline }: Dataset): WindowRecord[] {
  const dates = ({ first, last }: MonthRange): DateRange => [formatMonth(first + 1), formatMonth(last + 1)];
  return study.horizons.flatMap((horizon): WindowRecord[] => {
    if (!study.models.some((model) => familyOf(model).refits === "window")) {
      const train = knownAt(timeline.test - 1, horizon, timeline.start, study.panel ? undefined : timeline.train);
      return [{ horizon, train: dates(train), forecast: dates(forecastMonths(timeline)) }];
    }
    return windowsOf(timeline, horizon).map(({ train, validation, forecast }) => ({
      horizon,
      train: dates(train),
      validation: validation.first <= validation.last ? dates(validation) : undefined,
      forecast: dates(forecast),
    }));
  });
}

/** Undefined if evaluation is by a column of its own, whose values the planner does not see. */
function evaluatedGroups(dataset: Dataset): number | undefined {
  const { study, panel, timeline } = dataset;
  if (!panel || (study.evaluate.groups ?? study.panel?.group) !== study.panel?.group) return undefined;
  return new Set(indexedMonths(dataset, forecastMonths(timeline)).flatMap(({ groups }) => groups)).size;
}

export function planRun(graph: Graph, { dataset, ...described }: PreparedData, extent: Extent, own?: OwnCode): RunPlan {
  const planning = planningOf(graph, dataset, own);
  const { study, timeline, series } = dataset;
  const { horizons, evaluate } = study;
  const forecasts = horizons.flatMap((horizon) =>
    study.models.flatMap((model) => planning.forecastsOf(model, horizon)),
  );
  const benchmark = dataset.panel ? [] : horizons.flatMap((horizon) => planning.forecastsOf(SERIES_BENCHMARK, horizon));
  const explanations = forecasts.flatMap(({ model, horizon, planExplanation }) =>
    extent.tables && evaluate.importance && planExplanation
      ? { model: model.id, horizon, ref: planExplanation(evaluate.importance.rows) }
      : [],
  );
  const sizes = forecastSizes(dataset);
  const setup: EvaluationSetup = {
    kind: dataset.panel ? "panel" : "series",
    seed: study.seed,
    settings: evaluate,
    horizons,
    compounding: study.compounding,
    models: forecasts.filter(({ horizon }) => horizon === horizons[0]).map(({ model }) => model),
    hasMarketCap: study.panel?.marketCap !== undefined,
    months: sizes.length,
    rows: sum(sizes),
    groups: evaluatedGroups(dataset),
  };
  const tested = forecastMonths(timeline);
  const shown = dataset.panel ? { first: tested.last, last: tested.last } : tested;
  return {
    record: {
      study,
      inputs: inputRecords(dataset.sources),
      code: own && extent.tables ? codeRecords(study.models, own) : undefined,
      windows: windowRecords(dataset),
      ...described,
    },
    timeline,
    series,
    setup,
    outcomes: horizons.map((horizon) => targetsOf(dataset, horizon, shown)),
    forecasts,
    benchmark,
    explanations,
    forecastParts: {
      parquet: extent.tables ? planForecastParts(planning, forecasts, "parquet") : [],
      csv: extent.tables && extent.csv ? planForecastParts(planning, forecasts, "csv") : undefined,
    },
    evaluation: extent.tables ? planEvaluation(planning, setup, { forecasts, benchmark }) : [],
    trials: extent.trials ? planTrials(planning, setup, { forecasts, benchmark }) : [],
  };
}

/** The tables grow with the models and samples, and the files of forecasts with their rows. Then come a sweep's trials, to read and test. */
export function publishSeconds({ setup, forecasts, forecastParts, sweep }: RunPlan & { sweep?: { trials: number } }) {
  const millions = (setup.rows * forecasts.length) / 1e6;
  const tables = forecasts.length * (0.01 + 0.0018 * sampleCount(setup));
  return 0.3 + tables + millions * (forecastParts.csv ? 0.24 : 0.1) + 0.002 * (sweep?.trials ?? 0);
}

/** Publishing reads a forecast's 8 bytes, and both reads and writes its row: 18 bytes of Parquet, and about 60 of text. */
export const publishMegabytes = ({ setup, forecasts, forecastParts }: RunPlan): number =>
  ((setup.rows * forecasts.length) / 1e6) * (8 + 2 * (forecastParts.csv ? 18 + 60 : 18));
