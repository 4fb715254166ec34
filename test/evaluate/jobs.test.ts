import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { pack, unpack } from "../../lib/base/pack.ts";
import { headlineOf } from "../../lib/evaluate/headline.ts";
import { listJobs, mergeEvaluation, runJob } from "../../lib/evaluate/jobs.ts";
import { METRICS, meaningOf } from "../../lib/evaluate/metric-names.ts";
import { evaluationTables } from "../../lib/evaluate/tables.ts";
import { verdictOf } from "../../lib/evaluate/verdict.ts";
import { evaluated, goodAndNoisy, normals, panelData, randomMonths, seriesData, times } from "./support.ts";

const everything = {
  evaluate: {
    extremes: 8,
    buckets: 3,
    costs: 0.001,
    periods: { late: ["2001-01", "2009-12"] },
    factors: { one: ["x"] },
    portfolios: { value: { sort: "bm" } },
  },
  members: { zero: ["good", "noisy"] },
  factors: { x: normals(36, 0.04, "x") },
  states: { stress: normals(36, 1, "stress") },
};
const months = randomMonths(36, 18, (signal, noise) => ({ ...goodAndNoisy(signal, noise), zero: 0 }));
const series = {
  history: normals(60, 0.04, 1),
  returns: normals(30, 0.04, 2),
  benchmark: times(30, () => 0.005),
  forecasts: { m: normals(30, 0.01, 3) },
};

describe("evaluation jobs", async () => {
  const data = panelData(months, everything);
  const { evaluation } = await evaluated(data);

  it("give the same result however they are cut, and in any order", async () => {
    const scoring = ["zero", "good", "noisy"].map((model) => ({ kind: "score", horizon: 1, model }));
    const comparing = [2, 0, 1].map((share) => ({ kind: "compare", horizon: 1, share, shares: 3 }));
    expect(listJobs(data.setup)).toHaveLength(4);
    expect((await evaluated(data, [...scoring, ...comparing])).evaluation).toEqual(evaluation);
  });

  it("give the same result when each sees only its own models, and they share their groundwork", async () => {
    const built = new Map();
    const shared = (name, build) => built.get(name) ?? built.set(name, build()).get(name);
    const parts = [];
    for (const { job, setup } of listJobs(data.setup).toReversed()) {
      parts.unshift(unpack(pack(await runJob(job, { ...data, setup, shared }))));
    }
    expect(mergeEvaluation(data.setup, parts)).toEqual(evaluation);
  });

  it("do not depend on which ids come first, even with heavy ties", async () => {
    const tied = randomMonths(30, 30, (signal, noise) => ({
      a: Math.sign(signal) / 100,
      b: Math.round(30 * noise()) / 100,
    }));
    const renamed = tied.map((rows) => rows.toReversed().map((row, i) => ({ ...row, id: `s${100 + i}` })));
    const [first, second] = await Promise.all([tied, renamed].map((panel) => evaluated(panelData(panel, everything))));
    const numbers = ({ evaluation: { metrics, tests } }) => [
      ...metrics.map(({ value }) => value),
      ...tests.map(({ pValue }) => pValue),
    ];
    expect(numbers(second)).toEqual(
      numbers(first).map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, 8))),
    );
  });

  it("cut a full-size study into jobs that fit a function, and score each model once", () => {
    const models = times(13, (m) => ({ id: `m${m}`, type: "ols" }));
    const jobs = listJobs({ ...data.setup, models, horizons: [1, 12], months: 360, rows: 2.5e6 });
    for (const { seconds, megabytes } of jobs) expect([seconds < 10, megabytes < 1500]).toEqual([true, true]);
    const scored = jobs.filter(({ job }) => job.kind === "score" && job.horizon === 12).map(({ job }) => job.model);
    expect(scored).toEqual(models.map(({ id }) => id));
  });

  it("give every metric a meaning, and every meaning a metric", async () => {
    const metrics = [...evaluation.metrics, ...(await evaluated(seriesData(series))).evaluation.metrics];
    expect(new Set(metrics.map(({ metric }) => meaningOf(metric)))).toEqual(new Set(Object.values(METRICS)));
  });

  it("report no metric that the manual leaves out", () => {
    const manual = ["evaluation", "portfolios", "verdict"]
      .map((page) => readFileSync(`docs/methods/${page}.md`, "utf8"))
      .join();
    expect(Object.keys(METRICS).filter((stem) => !manual.includes(`\`${stem.replace("*", "ew")}`))).toEqual([]);
  });

  it("write tables whose undefined cells are empty", () => {
    const { metrics, tests, portfolios } = evaluationTables(evaluation);
    expect(metrics.rows).toContainEqual([
      "zero",
      1,
      "all",
      "sharpe_ew",
      undefined,
      expect.stringContaining("never varies"),
      undefined,
    ]);
    expect(tests.columns.slice(0, 9).join()).toBe("test,horizon,sample,model,versus,state,statistic,p_value,reason");
    expect(portfolios.rows[0]).toEqual(["", 1, "market", "ew", "2000-01", expect.any(Number)]);
    for (const { columns, rows } of [metrics, tests, portfolios]) {
      expect(rows.filter((row) => row.length !== columns.length || row.some(Number.isNaN))).toEqual([]);
    }
  });
});

describe("an awkward study", () => {
  const change = (edit) => months.map((rows, t) => rows.map((row, i) => ({ ...row, ...edit(row, t, i) })));
  const cases = {
    "two identical models": change(({ f }) => ({ f: { a: f.good, b: f.good } })),
    "only constant forecasts": change(() => ({ f: { zero: 0, level: 0.007 } })),
    "one model": change(({ f }) => ({ f: { good: f.good } })),
    "one month": months.slice(0, 1),
    "three months": months.slice(0, 3),
    "one asset": months.map((rows) => rows.slice(0, 1)),
    "only live forecasts": change(() => ({ r: Number.NaN })),
    "returns that are all zero": change(() => ({ r: 0 })),
    "total losses": change((_, t, i) => (i === t % 18 ? { r: -1 } : {})),
    "no known market cap": change(() => ({ cap: Number.NaN })),
    "a gap in the months": months.map((rows, t) => (t > 5 && t < 11 ? [] : rows)),
    "models with no row in common": change(({ f }, t) => ({ f: t < 18 ? { a: f.good } : { b: f.noisy } })),
    "a model with no forecast": change(({ f }) => ({ f: { ...f, none: Number.NaN } })),
    "names that objects reserve": change(({ f }) => ({
      group: "__proto__",
      f: { constructor: f.good, valueOf: f.noisy },
    })),
  };

  it.each(
    Object.keys(cases).flatMap((name) => [
      [name, 1],
      [name, 3],
    ]),
  )("with %s has a finite value or a reason in every row, at horizon %i", async (name, horizon) => {
    const { evaluation, setup } = await evaluated(
      panelData(cases[name], { ...everything, horizon, relative: ["level"] }),
    );
    const sound = (value, reason) => (Number.isFinite(value) ? !reason : reason && !reason.includes("too large"));
    expect(evaluation.metrics.filter(({ value, reason }) => !sound(value, reason))).toEqual([]);
    expect(
      evaluation.tests.filter((row) => !sound(row.statistic + row.pValue + row.pCalibrated + row.df, row.reason)),
    ).toEqual([]);
    expect(evaluation.tests.filter(({ reason, significant }) => reason && significant)).toEqual([]);
    expect(evaluation.portfolios.filter(({ returns }) => !returns.every(Number.isFinite))).toEqual([]);
    expect(verdictOf(setup, evaluation).join(" ")).not.toMatch(/^$|NaN|undefined|Infinity/);
    expect(headlineOf(setup, evaluation, horizon).rows).toHaveLength(setup.models.length);
  });

  it("lets constant forecasts at different levels tie under relative loss", async () => {
    const { test } = await evaluated(
      panelData(cases["only constant forecasts"], { ...everything, relative: ["level"] }),
    );
    expect(["spa", "mcs", "cspa"].map((name) => test(name, "level").pValue)).toEqual([1, 1, 1]);
    expect(test("dm", "level", "zero").reason).toMatch("tie");
    expect(test("encompassing", "level", "zero").reason).toMatch("more than a constant");
  });
});
