// How often the verdict makes each claim: on studies of pure noise, where `accuracy` in a time series, `ranking` and
// `profit` are false, and on the simulation of Gu, Kelly and Xiu, where they are true. Seeded.
// Usage: node bench/false-claims.mjs [NOISE STUDIES] [SIMULATIONS] [ORACLES]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { mergeEvaluation, runJob } from "../dist/lib/evaluate/jobs.js";
import { historicalMeans } from "../dist/lib/evaluate/statistics/historical-mean.js";
import { claimsOf } from "../dist/lib/evaluate/verdict/claims.js";
import { runStudy } from "../dist/lib/index.js";
import { Random } from "../dist/lib/numeric/random.js";
import { simulatePanel } from "../dist/lib/simulate/panel.js";
import { DEFAULT_SIMULATION } from "../dist/lib/simulate/settings.js";
import { writeSimulation } from "../dist/lib/simulate/write-simulation.js";
import { studyFile } from "../dist/lib/study/schema.js";
import { printTable } from "./support/measure.mjs";

const [NOISE_STUDIES = 500, SIMULATIONS = 10, ORACLES = 40] = process.argv.slice(2).map(Number);
const [TRAINING, TESTED, PREDICTORS, ASSETS, PREMIUM, PERSISTENCE] = [120, 120, 5, 30, 0.008, 0.95];
const QUESTIONS = ["accuracy", "ranking", "profit"];

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** No costs are charged, which is the hardest case: a useless spread then earns nothing instead of losing. */
const { evaluate: settings } = studyFile.parse({
  sample: { test: "2000-01" },
  models: ["zero"],
  evaluate: { draws: 1000, buckets: 5 },
});

/** Each month's predictors, which are persistent and useless, and the next month's returns. */
function noise(random, assets) {
  let predictors = times(PREDICTORS, () => times(assets, () => random.normal()));
  return times(TRAINING + TESTED, () => {
    const step = (value) => PERSISTENCE * value + Math.sqrt(1 - PERSISTENCE * PERSISTENCE) * random.normal();
    predictors = predictors.map((values) => values.map(step));
    const market = PREMIUM + 0.045 * random.normal();
    const own = () => (assets > 1 ? 0.1 * random.normal() : 0);
    return { predictors, returns: Float64Array.from(times(assets, () => market + own())) };
  });
}

/**
 * Forecasts on an expanding sample: a regression on each predictor, their mean, and that mean shrunk nine tenths of the
 * way to the prevailing mean, which leaves it almost as good as the benchmark. They are made here, and not by the
 * pipeline, so that a study takes a few hundredths of a second.
 */
function forecastsOf(months) {
  const sums = times(PREDICTORS, () => ({ x: 0, xx: 0, xy: 0 }));
  let [count, total] = [0, 0];
  const made = months.map(({ predictors, returns }) => {
    const mean = total / count;
    const single = sums.map(({ x, xx, xy }, k) => {
      const slope = (xy - x * mean) / (xx - (x * x) / count);
      return returns.map((_, i) => mean + slope * (predictors[k][i] - x / count));
    });
    const combined = returns.map((_, i) => single.reduce((sum, values) => sum + values[i], 0) / PREDICTORS);
    for (const [i, y] of returns.entries()) {
      [count, total] = [count + 1, total + y];
      for (const [k, sum] of sums.entries()) {
        sum.x += predictors[k][i];
        sum.xx += predictors[k][i] * predictors[k][i];
        sum.xy += predictors[k][i] * y;
      }
    }
    const shrunk = combined.map((value) => mean + 0.1 * (value - mean));
    return { models: [...single, combined, shrunk], benchmark: Float64Array.of(mean) };
  });
  return made.slice(TRAINING);
}

/** Evaluates forecasts of the months after the first `TRAINING`, in memory. */
async function claimsFor(kind, seed, months, forecasts) {
  const tested = months.slice(TRAINING);
  const ids = times(months[0].returns.length, (i) => String(100 + i));
  const models = forecasts[0].models.map((_, m) => ({ id: String(m), type: "external" }));
  const setup = { kind, seed, settings, horizons: [1], compounding: "simple", models, hasMarketCap: false };
  const target = { first: 1 - TRAINING, values: Float64Array.from(months, ({ returns }) => returns[0]) };
  const assets = tested.map(({ returns }, month) => ({ month, ids, realized: returns, sorts: {} }));
  const built = new Map();
  const data = {
    setup,
    shared: (name, build) => built.get(name) ?? built.set(name, build()).get(name),
    series: { target: kind === "series" ? target : undefined, states: {}, factors: {} },
    assets: async () => assets,
    forecasts: async (id) => forecasts.map((month) => month.models[id]),
    benchmark: async () =>
      kind === "series" ? forecasts.map((month) => month.benchmark) : historicalMeans([], assets, 1),
    returns: async () => new Map(tested.map(({ returns }, month) => [month + 1, { ids, values: returns }])),
  };
  const parts = await Promise.all(models.map(({ id }) => runJob({ kind: "score", horizon: 1, model: id }, data)));
  return claimsOf(setup, mergeEvaluation(setup, parts));
}

function noiseClaims(kind, seed) {
  const months = noise(new Random("false claims", kind, seed), kind === "panel" ? ASSETS : 1);
  return claimsFor(kind, seed, months, forecastsOf(months));
}

/** The true expected returns of the paper's simulation as the only model: the most that any forecast could show. */
function oracleClaims(design, seed) {
  const months = [...simulatePanel({ ...DEFAULT_SIMULATION, characteristics: 3, design, seed })].slice(0, -1);
  return claimsFor(
    "panel",
    seed,
    months,
    months.slice(TRAINING).map(({ expected }) => ({ models: [expected] })),
  );
}

/** The whole pipeline on the paper's simulation, which has 60 months to test. */
async function simulatedClaims(design, seed) {
  const folder = mkdtempSync(join(tmpdir(), "hindcast-claims-"));
  try {
    await writeSimulation({ ...DEFAULT_SIMULATION, design, seed }, { out: folder, format: "csv" });
    const study = {
      series: [{ file: "macro.csv" }],
      panel: { file: "panel.csv", id: "id", date: "month", return: "next_return", timing: "forward" },
      macro: { x1: "x1" },
      sample: { test: "2016-01" },
      windows: { validation: 60, refit: 60 },
      models: ["ols", "enet", { type: "gbrt", trees: 200, rate: 0.1 }],
      evaluate: { costs: 0.001, draws: 1000, importance: false },
    };
    const { manifest } = await runStudy(study, { folder, store: join(folder, "store"), workers: 1 });
    return manifest.claims;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function rowOf(label, count, claimsAt) {
  const made = [];
  for (let seed = 1; seed <= count; seed++) made.push(...(await claimsAt(seed)));
  const share = (question) => made.filter(({ claim }) => claim === question).length / count;
  return [label, count, ...QUESTIONS.map((question) => `${(100 * share(question)).toFixed(1)}%`)];
}

printTable(
  "The share of studies in which the verdict makes each claim",
  ["Study", "Studies", ...QUESTIONS],
  [
    await rowOf("Noise, time series", NOISE_STUDIES, (seed) => noiseClaims("series", seed)),
    await rowOf("Noise, panel with a premium", NOISE_STUDIES, (seed) => noiseClaims("panel", seed)),
    await rowOf("Signal, linear design", SIMULATIONS, (seed) => simulatedClaims("linear", seed)),
    await rowOf("Signal, nonlinear design", SIMULATIONS, (seed) => simulatedClaims("nonlinear", seed)),
    await rowOf("Oracle, linear design", ORACLES, (seed) => oracleClaims("linear", seed)),
    await rowOf("Oracle, nonlinear design", ORACLES, (seed) => oracleClaims("nonlinear", seed)),
  ],
);
