// Evaluation as independent jobs. Each model is scored alone, on its own rows, and its job is told nothing of the others.
// Whatever needs them all, such as the tests on their common rows, is in the jobs that compare, which share out the samples.
import { cautions } from "./cautions.ts";
import { compareModels } from "./compare/compare.ts";
import type { EvaluatedModel, EvaluationData, EvaluationSetup } from "./inputs.ts";
import { evaluatePanel, panelTrial } from "./panel/evaluate.ts";
import { joinParts } from "./parts.ts";
import type { EvaluationPart } from "./results.ts";
import { evaluateSeries, seriesTrial, unlistedBenchmark } from "./series/evaluate.ts";
import { workloadOf } from "./workload.ts";

export { mergeEvaluation } from "./merge.ts";

/** Raise it whenever a job's output changes, so that stored results are not reused. */
export const EVALUATION_VERSION = 4;

export type Job =
  | { readonly kind: "score" | "trial"; readonly horizon: number; readonly model: string }
  | { readonly kind: "compare"; readonly horizon: number; readonly share: number; readonly shares: number };

export interface PlannedJob {
  readonly job: Job;
  readonly label: string;
  readonly seconds: number;
  readonly megabytes: number;
  /** What it shares with the horizon's other jobs takes this much longer, for the first that a worker runs. */
  readonly setupSeconds: number;
  /** The study as the job sees it: its own horizon, and the models whose forecasts it reads. */
  readonly setup: EvaluationSetup;
}

/** The comparisons are cut into jobs of about this length. */
const JOB_SECONDS = 3;

function scoreJobs(whole: EvaluationSetup, horizon: number): PlannedJob[] {
  const { score } = workloadOf(whole, horizon);
  return whole.models.map((model) => ({
    job: { kind: "score", horizon, model: model.id },
    label: `score ${model.id} at horizon ${horizon}`,
    ...score,
    setup: { ...whole, models: [model], horizons: [horizon] },
  }));
}

function compareJobs(whole: EvaluationSetup, horizon: number): PlannedJob[] {
  const { samples, seconds, ...compare } = workloadOf(whole, horizon).compare;
  const shares = Math.min(samples, Math.ceil(seconds / JOB_SECONDS));
  const setup = { ...whole, horizons: [horizon] };
  return Array.from({ length: shares }, (_, share) => ({
    job: { kind: "compare", horizon, share, shares },
    label: `compare models at horizon ${horizon}${shares > 1 ? ` (${share + 1} of ${shares})` : ""}`,
    ...compare,
    seconds: seconds / shares,
    setup,
  }));
}

export function listJobs(setup: EvaluationSetup): PlannedJob[] {
  return setup.horizons.flatMap((horizon) => [...compareJobs(setup, horizon), ...scoreJobs(setup, horizon)]);
}

/**
 * The light evaluation of one model in a sweep: its metrics in the sample `all`, and its monthly returns after costs as
 * the portfolio `net`. Its setup holds nothing of the other models, nor the settings that only the full tables use.
 */
export function trialJob(whole: EvaluationSetup, model: EvaluatedModel, horizon: number): PlannedJob {
  const settings = {
    ...whole.settings,
    periods: {},
    states: {},
    samples: undefined,
    portfolios: {},
    importance: false as const,
  };
  const setup = { ...whole, settings, models: [model], horizons: [horizon], groups: 0 };
  const { trial } = workloadOf(setup, horizon);
  const label = `score ${model.id} at horizon ${horizon}`;
  return { job: { kind: "trial", horizon, model: model.id }, label, ...trial, setup };
}

export async function runJob(job: Job, data: EvaluationData): Promise<EvaluationPart> {
  if (job.kind === "trial") {
    const trial = data.setup.kind === "panel" ? panelTrial : seriesTrial;
    const { metrics, portfolios, warnings } = joinParts(await trial(data, job.model, job.horizon));
    return { metrics, portfolios, warnings: [...warnings, ...cautions(data.setup, metrics)] };
  }
  if (job.kind === "compare") {
    const tests = await compareModels(data, job.horizon, job.share, job.shares);
    const addsBenchmark = data.setup.kind === "series" && job.horizon === 1 && job.share === 0;
    return joinParts(addsBenchmark ? [...tests, await unlistedBenchmark(data)] : tests);
  }
  const evaluate = data.setup.kind === "panel" ? evaluatePanel : evaluateSeries;
  return joinParts(await evaluate(data, job.model, job.horizon));
}
