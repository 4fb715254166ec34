// Rough costs of evaluation on one thread, fitted to bench/evaluation.mjs. They size the jobs and price a run.
import type { EvaluationSetup } from "./inputs.ts";

/** The two-digit industries of a US panel, assumed when the number of groups is not given. */
const USUAL_GROUPS = 74;

const screensOf = ({ settings }: EvaluationSetup): number => Object.keys(settings.samples ?? {}).length;

/** The samples that each model is scored on: the whole, the large and small stocks, each screen and each group. */
export function sampleCount(setup: EvaluationSetup): number {
  const { months, rows, kind } = setup;
  const groups = kind === "panel" ? (setup.groups ?? Math.min(USUAL_GROUPS, Math.ceil(rows / Math.max(1, months)))) : 0;
  return 1 + (setup.hasMarketCap ? 2 : 0) + screensOf(setup) + groups;
}

export function workloadOf(setup: EvaluationSetup, horizon: number) {
  const { settings, months, rows } = setup;
  const models = setup.models.length;
  const millions = rows / 1e6;
  const [screens, samples] = [screensOf(setup), sampleCount(setup)];
  const spans = samples + Object.keys(settings.periods).length;
  const states = Object.keys(settings.states).length;
  // A worker loads the panel and cuts it into its samples once, and keeps that for all the horizon's jobs.
  const setupSeconds = 0.05 + millions * (1.1 + 0.05 * horizon);
  const held = 200 + millions * (190 + 40 * screens);
  const forecasts = 10 * millions;

  const draws = settings.draws / 10_000;
  const pairs = models * models;
  const bootstrap = draws * (Math.sqrt(months) * (1e-4 + 4e-5 * models) + 3e-4 * pairs);
  const conditional = states * draws * 1.7e-3 * pairs;
  return {
    score: {
      seconds: 0.005 + millions * (0.7 + 0.09 * horizon) + spans * months * (1.7e-5 + 2e-6 * horizon),
      setupSeconds,
      megabytes: held + (5 + screens) * forecasts,
    },
    trial: {
      seconds: 0.004 + millions * (0.3 + 0.05 * horizon),
      setupSeconds: millions / 2,
      megabytes: 200 + 160 * millions + 2 * forecasts,
    },
    compare: {
      samples,
      seconds: spans * (bootstrap + conditional + 1e-6 * months * pairs) + millions * (0.05 * models + 3e-3 * pairs),
      setupSeconds,
      megabytes: held + models * (forecasts + draws * (states > 0 ? 2 : 0.1)),
    },
  };
}
