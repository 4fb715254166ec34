// Accuracy and market timing for the models of a time-series study.
import { type Month, valueAt } from "../../base/month.ts";
import { cumulativeGain, outOfSampleR2 } from "../accuracy.ts";
import { type AssetMonth, type EvaluationData, sharedIn } from "../inputs.ts";
import { allocation, recentVariance } from "../investor.ts";
import { column, datesOf, metricRows } from "../measure.ts";
import { marketSeries, pathOf, rolling } from "../performance.ts";
import type { EvaluationPart } from "../results.ts";
import { spansOf, WHOLE } from "../samples.ts";
import { SERIES_STATISTICS } from "../statistics/registry.ts";
import {
  afterCosts,
  benchmarkLossOf,
  type ForecastMonth,
  type InvestedMonth,
  lossOf,
  type SeriesView,
  utilityGains,
} from "./view.ts";

/** The id under which the benchmark's investor is shown when the study does not list a `mean` model. */
export const BENCHMARK = "mean";

function forecastMonths(assets: readonly AssetMonth[], forecasts: Float64Array[], benchmark: Float64Array[]) {
  return assets
    .map(({ month, realized }, t): ForecastMonth => {
      return { date: month + 1, realized: realized[0], forecast: forecasts[t][0], benchmark: benchmark[t][0] };
    })
    .filter(({ realized, forecast, benchmark }) => !Number.isNaN(realized + forecast + benchmark));
}

/** The investor's variance forecast for each date, from the returns before it. */
function risksOf({ series: { target }, setup }: EvaluationData, assets: readonly AssetMonth[]): Map<Month, number> {
  if (!target) return new Map();
  const known = (month: Month) => target.values.subarray(0, Math.max(0, month + 1 - target.first));
  const risks = assets.map(({ month }) => [month + 1, recentVariance(known(month), setup.settings)] as const);
  return new Map(risks.filter(([, risk]) => !Number.isNaN(risk)));
}

function invest({ setup, series }: EvaluationData, months: readonly ForecastMonth[], risks: Map<Month, number>) {
  const { riskAversion, weightLimits } = setup.settings;
  const invested: InvestedMonth[] = [];
  let held = [Number.NaN, Number.NaN];
  for (const { date, realized, forecast, benchmark } of months) {
    const risk = risks.get(date);
    if (risk === undefined) continue;
    const weights = [forecast, benchmark].map((expected) => allocation(expected, risk, riskAversion, weightLimits));
    const [earned, benchmarkEarned] = weights.map((weight) => weight * realized);
    const [traded, benchmarkTraded] = weights.map((weight, who) => Math.abs(weight - held[who]));
    invested.push({ date, weight: weights[0], earned, benchmarkEarned, traded, benchmarkTraded });
    const safe = 1 + ((series.riskFree && valueAt(series.riskFree, date)) || 0);
    held = weights.map((weight) => {
      const wealth = safe + weight * realized;
      return wealth > 0 ? (weight * (safe + realized)) / wealth : 0;
    });
  }
  return invested;
}

function metricsOf(model: string, view: SeriesView): EvaluationPart {
  const metrics = spansOf(WHOLE, view.settings).flatMap(({ sample, within }) => {
    const span = { ...view, months: within(view.months), invested: within(view.invested) };
    return SERIES_STATISTICS.flatMap((statistic) =>
      metricRows({ model, horizon: view.horizon, sample }, statistic(span)),
    );
  });
  return { metrics };
}

function accuracyOf(model: string, { horizon, settings, months }: SeriesView): EvaluationPart {
  const [loss, benchmarkLoss] = [column(months, lossOf), column(months, benchmarkLossOf)];
  const rollingR2 = rolling(months.length, settings.rolling, (from, to) =>
    outOfSampleR2(loss.subarray(from, to), benchmarkLoss.subarray(from, to)),
  );
  const series = { loss, benchmarkLoss, cumulativeGain: cumulativeGain(loss, benchmarkLoss), rollingR2 };
  return { accuracy: [{ model, horizon, dates: datesOf(months), ...series }] };
}

function timingOf(model: string, { settings, invested }: Pick<SeriesView, "settings" | "invested">): EvaluationPart {
  if (invested.length === 0) return {};
  const place = { model, horizon: 1, dates: datesOf(invested) };
  const returns = column(invested, ({ earned }) => earned);
  const gain = utilityGains(invested, settings.riskAversion, Number(settings.costs));
  return {
    timing: [{ ...place, weights: column(invested, ({ weight }) => weight), gain, ...pathOf(returns) }],
    portfolios: [{ ...place, portfolio: "timing", weighting: "", returns }],
  };
}

function buyAndHold(months: readonly ForecastMonth[]): EvaluationPart {
  const [dates, returns] = [datesOf(months), column(months, ({ realized }) => realized)];
  return {
    market: [marketSeries({ horizon: 1, weighting: "ew", dates }, returns)],
    portfolios: [{ model: "", horizon: 1, portfolio: "market", weighting: "", dates, returns }],
  };
}

export async function evaluateSeries(data: EvaluationData, model: string, horizon: number) {
  const { settings } = data.setup;
  const [assets, benchmark] = await Promise.all([data.assets(horizon), data.benchmark(horizon)]);
  const risks = await sharedIn(data, "risks", async () => risksOf(data, horizon === 1 ? assets : []));
  const months = forecastMonths(assets, await data.forecasts(model, horizon), benchmark);
  const view = { horizon, settings, months, invested: invest(data, months, risks) };
  const parts: EvaluationPart[] = [metricsOf(model, view), accuracyOf(model, view), timingOf(model, view)];
  if (horizon === 1) parts.push(buyAndHold(forecastMonths(assets, benchmark, benchmark)));
  return parts;
}

/** The investor who follows the prevailing mean, unless that is one of the study's models. */
export async function unlistedBenchmark(data: EvaluationData): Promise<EvaluationPart> {
  const { settings, models } = data.setup;
  if (models.some(({ id, type }) => type === "mean" || id === BENCHMARK)) return {};
  const [assets, benchmark] = await Promise.all([data.assets(1), data.benchmark(1)]);
  const invested = invest(data, forecastMonths(assets, benchmark, benchmark), risksOf(data, assets));
  return timingOf(BENCHMARK, { settings, invested });
}

/** One model of a sweep: its metrics, and what its investor and the benchmark's earn after costs. */
export async function seriesTrial(data: EvaluationData, model: string, horizon: number): Promise<EvaluationPart[]> {
  const { settings } = data.setup;
  const [assets, benchmark] = await Promise.all([data.assets(horizon), data.benchmark(horizon)]);
  const risks = risksOf(data, horizon === 1 ? assets : []);
  const months = forecastMonths(assets, await data.forecasts(model, horizon), benchmark);
  const invested = invest(data, months, risks);
  const metrics = metricsOf(model, { horizon, settings, months, invested });
  if (horizon !== 1) return [metrics];
  const portfolioOf = (owner: string, portfolio: string, held: readonly InvestedMonth[]) => {
    const returns = column(held, ({ earned, traded }) => afterCosts(earned, traded, Number(settings.costs)));
    return { model: owner, horizon, portfolio, weighting: "" as const, dates: datesOf(held), returns };
  };
  const passive = invest(data, forecastMonths(assets, benchmark, benchmark), risks);
  return [metrics, { portfolios: [portfolioOf(model, "net", invested), portfolioOf(BENCHMARK, "benchmark", passive)] }];
}
