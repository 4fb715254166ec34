// Runs the evaluation's jobs as tasks.
import { splitByYear } from "../base/month.ts";
import { datesOf, forecastMonths } from "../base/windows.ts";
import { panelSlicer } from "../data/dataset.ts";
import { type Outcomes, outcomesOf, readOutcomes, streamOutcomes, targetsOf } from "../data/outcomes.ts";
import { rowsKey } from "../data/rows-requests.ts";
import { rowsSource } from "../data/sources.ts";
import { readValues, type StoredRows, storedRows } from "../data/stored-rows.ts";
import { digestOf } from "../engine/graph.ts";
import type { Slice } from "../engine/tables.ts";
import type { Ref, TaskContext, TaskType } from "../engine/task.ts";
import type { AssetValues, EvaluationData, EvaluationSeries, EvaluationSetup } from "../evaluate/inputs.ts";
import { EVALUATION_VERSION, type Job, listJobs, type PlannedJob, runJob, trialJob } from "../evaluate/jobs.ts";
import type { EvaluationPart } from "../evaluate/results.ts";
import { historicalMeans } from "../evaluate/statistics/historical-mean.ts";
import { isBenchmark } from "../evaluate/verdict/claims.ts";
import {
  type ForecastPiece,
  forecastsIn,
  type PlannedForecasts,
  type Planning,
  readPieces,
} from "../families/family.ts";

type Pieces = readonly Ref<ForecastPiece>[];

/** The outcomes and forecasts are those of the job's horizon. */
interface EvaluateInputs {
  readonly setup: EvaluationSetup;
  readonly job: Job;
  readonly series: EvaluationSeries;
  readonly outcomes: Outcomes;
  readonly returns?: Slice<[AssetValues]>;
  readonly weights: readonly { readonly portfolio: string; readonly rows: StoredRows }[];
  readonly forecasts: readonly { readonly model: string; readonly pieces: Pieces }[];
  readonly benchmark?: Pieces;
  /** In a panel: the ids and targets of every month before the forecast months. */
  readonly history?: Outcomes;
  /** For portfolios that are sorted once a year: the 11 months before the forecast months. */
  readonly earlier?: Outcomes;
}

function given<T>(input: T | undefined): T {
  if (input === undefined) throw new Error("An evaluation job asked for data that it was not given.");
  return input;
}

function evaluationData(inputs: EvaluateInputs, context: TaskContext): EvaluationData {
  const { setup, job, series, outcomes, returns, weights, forecasts, benchmark, history, earlier } = inputs;
  const assets = () => context.shared("assets", [outcomes], () => readOutcomes(context, outcomes));
  const load = async (pieces?: Pieces) => forecastsIn(await readPieces(context, given(pieces)));
  // Comparing reads every model's forecasts in each of its jobs, and scoring reads one model's once.
  const forecastsOf = (pieces?: Pieces) =>
    job.kind === "compare" ? context.shared("forecasts", [pieces], () => load(pieces)) : load(pieces);
  const apartFromModels = [{ ...setup, models: [] }, series, outcomes, returns, weights, benchmark, history, earlier];
  const readReturns = async () => new Map((await context.rows(given(returns))).map(({ at, cells }) => [at, cells[0]]));
  return {
    setup,
    series,
    assets,
    earlierAssets: () => readOutcomes(context, given(earlier)),
    forecasts: (id) => forecastsOf(forecasts.find(({ model }) => model === id)?.pieces),
    benchmark: async (horizon) =>
      history ? historicalMeans(streamOutcomes(context, history), await assets(), horizon) : load(benchmark),
    shared: (name, build) => context.shared(name, apartFromModels, build),
    returns: () => context.shared("returns", [returns], readReturns),
    weights: (name) => readValues(context, given(weights.find(({ portfolio }) => portfolio === name)).rows, -1),
  };
}

export const evaluate: TaskType<EvaluateInputs, EvaluationPart> = {
  name: "evaluate",
  kind: "evaluate",
  stage: "evaluate",
  version: EVALUATION_VERSION,
  run: (inputs, context) => runJob(inputs.job, evaluationData(inputs, context)),
};

type Planned = Readonly<Record<"forecasts" | "benchmark", readonly PlannedForecasts[]>>;

/** Returns a function that adds a job's task. Any inputs that are passed with the job take the place of the study's. */
function jobPlanner({ graph, dataset }: Planning, setup: EvaluationSetup, planned: Planned) {
  const { timeline, sources } = dataset;
  const dates = datesOf(forecastMonths(timeline));
  const { target, riskFree, states, factors } = dataset.series;
  const common = {
    series: { target, riskFree, states, factors },
    returns:
      dataset.panel &&
      panelSlicer<[AssetValues]>(dataset, "returns", ["returns"])({ first: timeline.test, last: timeline.end }),
    weights: Object.entries(setup.settings.portfolios).flatMap(([portfolio, rule]) =>
      "file" in rule
        ? {
            portfolio,
            rows: storedRows(rowsSource(sources, rowsKey.weights(portfolio)), dates, { numbers: ["weight"] }),
          }
        : [],
    ),
  };
  const outcomes = new Map(setup.horizons.map((horizon) => [horizon, outcomesOf(dataset, horizon)]));
  const years = dataset.panel ? splitByYear(dates).length : 0;
  const last = forecastMonths(timeline).first - 1;
  const sortsYearly = Object.values(setup.settings.portfolios).some((rule) => "sort" in rule && rule.yearly);
  const pastOf = (horizon: number): Pick<EvaluateInputs, "history" | "earlier"> => ({
    history: targetsOf(dataset, horizon, { first: timeline.start, last }),
    earlier: sortsYearly ? outcomesOf(dataset, horizon, { first: last - 10, last }) : undefined,
  });
  const pasts = new Map<number, ReturnType<typeof pastOf>>();
  return ({ job, setup: own, ...demand }: PlannedJob, narrowed?: Partial<EvaluateInputs>) => {
    const models = own.models.map(({ id }) => id);
    const forecasts = planned.forecasts
      .filter(({ model, horizon }) => horizon === job.horizon && models.includes(model.id))
      .map(({ model, pieces }) => ({ model: model.id, pieces }));
    const benchmark = planned.benchmark.find(({ horizon }) => horizon === job.horizon)?.pieces;
    const isTrial = job.kind === "trial";
    if (dataset.panel && !isTrial && !pasts.has(job.horizon)) pasts.set(job.horizon, pastOf(job.horizon));
    const past = isTrial ? undefined : pasts.get(job.horizon);
    return graph.add(
      evaluate,
      {
        ...common,
        setup: own,
        job,
        outcomes: given(outcomes.get(job.horizon)),
        forecasts,
        benchmark,
        ...past,
        ...narrowed,
      },
      {
        ...demand,
        reads: { megabytes: (setup.rows * (60 + 8 * models.length)) / 1e6, requests: years * (2 + models.length) },
        affinity: `${isTrial ? "trial" : "evaluate"} ${digestOf(outcomes.get(job.horizon))}`,
        isAwaited: !isTrial,
      },
    );
  };
}

export function planEvaluation(planning: Planning, setup: EvaluationSetup, planned: Planned): Ref<EvaluationPart>[] {
  const planJob = jobPlanner(planning, setup, planned);
  return listJobs(setup).map((job) => planJob(job));
}

/** One model of a sweep's variant, at one horizon. */
export interface PlannedTrial {
  readonly model: string;
  readonly horizon: number;
  /** It is meant to hold no position of its own. */
  readonly isBenchmark: boolean;
  readonly ref: Ref<EvaluationPart>;
}

/** A trial's task is told nothing of the other models, so variants share it if they differ only in those. */
export function planTrials(planning: Planning, setup: EvaluationSetup, planned: Planned): PlannedTrial[] {
  const planJob = jobPlanner(planning, setup, planned);
  const { target, riskFree, factors } = planning.dataset.series;
  const series = { target, riskFree, factors, states: {} };
  return planned.forecasts.map(({ model, horizon }) => {
    const ref = planJob(trialJob(setup, model, horizon), { series, weights: [] });
    return { model: model.id, horizon, isBenchmark: isBenchmark(model), ref };
  });
}
