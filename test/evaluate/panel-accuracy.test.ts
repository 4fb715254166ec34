import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { average, evaluated, goodAndNoisy, neweyWestT, panelData, randomMonths, times, total } from "./support.ts";

const months = randomMonths(40, 24, goodAndNoisy);
const WEIGHTS = { ew: () => 1, vw: ({ cap }) => cap };

/** Weighted least squares of y on x with an intercept, from raw sums. */
function regress(rows, weight, x, y) {
  const mean = (pick) => total(rows.map((row) => weight(row) * pick(row))) / total(rows.map(weight));
  const covariance = (a, b) => mean((row) => a(row) * b(row)) - mean(a) * mean(b);
  const slope = covariance(x, y) / covariance(x, x);
  return {
    slope,
    r2: (slope * covariance(x, y)) / covariance(y, y),
    varianceX: covariance(x, x),
    varianceY: covariance(y, y),
  };
}

const realized = ({ r }) => r;
const forecastOf = (model) => (row) => row.f[model];
const errorOf = (model) => (row) => row.r - row.f[model];
const meanSquared = (rows, model) => average(rows.map((row) => errorOf(model)(row) ** 2));
const pooledR2 = (rows, model) => 1 - meanSquared(rows, model) / average(rows.map(({ r }) => r * r));
const lossGaps = (panel, model, versus) => panel.map((rows) => meanSquared(rows, versus) - meanSquared(rows, model));

describe("a panel's accuracy", async () => {
  const periods = { late: ["2002-01", "2010-12"] };
  const { value, test } = await evaluated(panelData(months, { evaluate: { extremes: 5, periods } }));

  it("pools the out-of-sample R² against zero, and tests it on monthly means", () => {
    expect(value("good", "r2_oos")).toBeCloseTo(pooledR2(months.flat(), "good"), 12);
    expect(value("good", "forecasts")).toBe(960);
    const gains = months.map((rows) => average(rows.map(({ r }) => r * r)) - meanSquared(rows, "good"));
    expect(value("good", "r2_oos_t")).toBeCloseTo(neweyWestT(gains, 3), 9);
  });

  it.each(["ew", "vw"])("has the cross-sectional statistics of Han, He, Rapach and Zhou (%s)", (weighting) => {
    const fit = (x, y) => months.map((rows) => regress(rows, WEIGHTS[weighting], x, y));
    const fits = fit(forecastOf("good"), realized);
    const r2 = fit(errorOf("good"), realized).map(({ varianceX, varianceY }) => 1 - varianceX / varianceY);
    const slopes = fits.map(({ slope }) => slope);
    const expected = {
      r2_cs: average(r2),
      r2_cs_t: neweyWestT(r2, 3),
      mz_slope: average(slopes),
      mz_slope_t: neweyWestT(slopes, 3),
      mz_slope_t1: neweyWestT(
        slopes.map((slope) => slope - 1),
        3,
      ),
      mz_slope_median: average(slopes.toSorted((a, b) => a - b).slice(19, 21)),
      mz_r2: average(fits.map((month) => month.r2)),
      mz_r2_t: neweyWestT(
        fits.map((month) => month.r2),
        3,
      ),
      forecast_volatility: average(fits.map(({ varianceX }) => Math.sqrt(varianceX))),
      return_volatility: average(fits.map(({ varianceY }) => Math.sqrt(varianceY))),
    };
    for (const [stem, wanted] of Object.entries(expected)) {
      expect(value("good", `${stem}_${weighting}`), stem).toBeCloseTo(wanted, 9);
    }
  });

  it.each([
    ["ew", ""],
    ["vw", "_vw"],
  ])("estimates the encompassing weight by equation 3.15 (%s)", (weighting, suffix) => {
    const gap = (row) => errorOf("noisy")(row) - errorOf("good")(row);
    const thetas = months.map((rows) => regress(rows, WEIGHTS[weighting], gap, errorOf("noisy")).slope);
    expect(value("noisy", `theta${suffix}:good`)).toBeCloseTo(average(thetas), 10);
    expect(value("good", `theta${suffix}:noisy`)).toBeCloseTo(1 - average(thetas), 10);
    expect(test(`encompassing${suffix}`, "noisy", "good").statistic).toBeCloseTo(neweyWestT(thetas, 3), 8);
    expect(test(`encompassing${suffix}`, "noisy", "good").significant).toBe(true);
  });

  it("repeats metrics and tests on the largest, the smallest, each group and each period", () => {
    const bySize = months.map((rows) => rows.toSorted((a, b) => a.cap - b.cap));
    const samples = {
      all: [months, 3],
      top: [bySize.map((rows) => rows.slice(-5)), 3],
      bottom: [bySize.map((rows) => rows.slice(0, 5)), 3],
      "group:banks": [months.map((rows) => rows.filter(({ group }) => group === "banks")), 3],
      "period:late": [months.slice(24), 2],
    };
    for (const [sample, [panel, lags]] of Object.entries(samples)) {
      expect(value("noisy", "r2_oos", sample), sample).toBeCloseTo(pooledR2(panel.flat(), "noisy"), 12);
      expect(test("dm", "good", "noisy", sample).statistic).toBeCloseTo(
        neweyWestT(lossGaps(panel, "good", "noisy"), lags),
        9,
      );
    }
  });

  it("picks the largest stocks before it knows whose return will be missing", async () => {
    const rows = times(4, (i) => ({ id: `s${i}`, cap: 1 + i, r: i === 3 ? Number.NaN : 0.1 * i, f: { m: 0.05 } }));
    const { value } = await evaluated(panelData([rows], { evaluate: { extremes: 2 } }));
    expect(value("m", "forecasts", "top")).toBe(1);
    expect(value("m", "r2_oos", "top")).toBeCloseTo(1 - 0.15 ** 2 / 0.2 ** 2, 12);
  });

  it("satisfies identity 3.11 in any month, under either weighting", async () => {
    const number = (min, max) => fc.integer({ min, max }).map((thousandths) => thousandths / 1000);
    const asset = fc.record({ r: number(-900, 900), m: number(-100, 100), cap: number(1, 100_000) });
    const varied = (assets) => ["r", "m"].every((key) => new Set(assets.map((row) => row[key])).size > 1);
    const property = fc.asyncProperty(
      fc.array(asset, { minLength: 2, maxLength: 30 }).filter(varied),
      async (assets) => {
        const rows = assets.map(({ r, m, cap }, i) => ({ id: `s${100 + i}`, r, cap, f: { m } }));
        const { value } = await evaluated(panelData([rows]), [{ kind: "score", horizon: 1, model: "m" }]);
        for (const weighting of ["ew", "vw"]) {
          const of = (stem) => value("m", `${stem}_${weighting}`);
          const msfe = (1 - of("r2_cs")) * of("return_volatility") ** 2;
          const bias = (of("mz_slope") - 1) ** 2 * of("forecast_volatility") ** 2;
          expect(bias + (1 - of("mz_r2")) * of("return_volatility") ** 2).toBeCloseTo(msfe, 12);
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("averages tied ranks in the rank correlation", async () => {
    const forecasts = [1, 2, 2, 4, 5, 5];
    const rows = [0.3, 0.1, 0.2, 0.2, 0.5, Number.NaN].map((r, i) => ({ id: `s${i}`, r, f: { m: forecasts[i] } }));
    // The ranks are 1, 2.5, 2.5, 4, 5 and 4, 1, 2.5, 2.5, 5.
    expect((await evaluated(panelData([rows]))).value("m", "rank_ic")).toBeCloseTo(2.75 / 9.5, 12);
  });

  it("skips flat months in the slope, and counts them as no gain in the R²", async () => {
    const flatAtFirst = randomMonths(12, 10, (signal, _, t) => ({ m: t < 4 ? 0.1 + 0.2 : signal }));
    const [whole, rest] = await Promise.all(
      [flatAtFirst, flatAtFirst.slice(4)].map((panel) => evaluated(panelData(panel))),
    );
    expect(whole.value("m", "mz_slope_vw")).toBeCloseTo(rest.value("m", "mz_slope_vw"), 12);
    expect(whole.value("m", "r2_cs_vw")).toBeCloseTo((8 / 12) * rest.value("m", "r2_cs_vw"), 12);
  });

  it("leaves an asset with no market cap out of value-weighted statistics only", async () => {
    const uncapped = months.map((rows) => rows.map((row, i) => (i === 0 ? { ...row, cap: Number.NaN } : row)));
    const [partly, without] = await Promise.all(
      [uncapped, months.map((rows) => rows.slice(1))].map((panel) => evaluated(panelData(panel))),
    );
    expect(partly.value("good", "r2_cs_ew")).toBe(value("good", "r2_cs_ew"));
    expect(partly.value("good", "r2_cs_vw")).toBeCloseTo(without.value("good", "r2_cs_vw"), 14);
  });

  it("demeans errors for the tests when a model is cross-sectional", async () => {
    const shifted = randomMonths(40, 24, (signal, noise, t) => ({
      good: signal + 0.1 * (t % 3),
      noisy: signal + noise(),
    }));
    const { test } = await evaluated(panelData(shifted, { relative: ["good"] }));
    const gaps = shifted
      .map((rows) => regress(rows, WEIGHTS.ew, errorOf("noisy"), errorOf("good")))
      .map((fit) => fit.varianceX - fit.varianceY);
    expect(test("dm", "good", "noisy").statistic).toBeCloseTo(neweyWestT(gaps, 3), 8);
    const squared = await evaluated(panelData(shifted, { relative: ["good"], evaluate: { loss: "squared" } }));
    expect(squared.test("dm", "good", "noisy").statistic).toBeCloseTo(
      neweyWestT(lossGaps(shifted, "good", "noisy"), 3),
      8,
    );
  });

  it("allows for overlapping targets at a longer horizon", async () => {
    const { test, value } = await evaluated(panelData(months, { horizon: 6 }));
    const compounded = (t, i) => months.slice(t, t + 6).reduce((wealth, rows) => wealth * (1 + rows[i].r), 1) - 1;
    const long = months.slice(0, 35).map((rows, t) => rows.map((row, i) => ({ ...row, r: compounded(t, i) })));
    expect(value("good", "r2_oos")).toBeCloseTo(pooledR2(long.flat(), "good"), 12);
    expect(test("dm", "good", "noisy").statistic).toBeCloseTo(neweyWestT(lossGaps(long, "good", "noisy"), 5), 8);
  });

  it("tests each pair on the rows that both forecast, and the confidence set on those that all do", async () => {
    const patchy = months.map((rows, t) =>
      rows.map((row, i) => ({ ...row, f: { ...row.f, ...(t >= 10 && i < 12 && { part: 0.01 }) } })),
    );
    const result = await evaluated(panelData(patchy));
    const shared = patchy.slice(10).map((rows) => rows.slice(0, 12));
    const onShared = await evaluated(panelData(shared));
    expect(result.test("dm", "good", "noisy")).toMatchObject({
      months: 40,
      statistic: test("dm", "good", "noisy").statistic,
    });
    expect(result.test("dm", "good", "part").statistic).toBeCloseTo(neweyWestT(lossGaps(shared, "good", "part"), 3), 9);
    for (const name of ["mcs", "spa"]) expect(result.test(name, "noisy")).toEqual(onShared.test(name, "noisy"));
    const count = ({ evaluation }) => evaluation.tests.filter(({ sample }) => sample === "all").length;
    expect(count(result)).toBe(count(onShared));
    expect(result.value("part", "r2_oos")).toBeCloseTo(pooledR2(shared.flat(), "part"), 12);
    expect(result.evaluation.warnings).toContainEqual(expect.stringContaining("different rows: good and noisy; part"));
  });
});
