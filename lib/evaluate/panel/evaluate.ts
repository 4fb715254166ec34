// Accuracy and portfolios for the models of a panel study, on every sample.

import { counted } from "../../base/text.ts";
import { cumulativeGain, outOfSampleR2 } from "../accuracy.ts";
import { meanOf } from "../inference.ts";
import { type AssetMonth, type EvaluationData, type EvaluationSetup, sharedIn } from "../inputs.ts";
import { column, datesOf, metricRows } from "../measure.ts";
import { rolling } from "../performance.ts";
import { bandRow, bandWidths } from "../portfolios/bands.ts";
import { bottomUp, marketBenchmark, nextReturns, passiveReturns } from "../portfolios/bottom-up.ts";
import { exchangesNamed } from "../portfolios/breakpoints.ts";
import { givenFamilies } from "../portfolios/given.ts";
import { liveHoldings } from "../portfolios/live.ts";
import { ReturnTable } from "../portfolios/return-table.ts";
import { sortSeries } from "../portfolios/sort-series.ts";
import { Sorter } from "../portfolios/sorter.ts";
import { Backdrops, StockChecks } from "../portfolios/stock-checks.ts";
import { sizeFifths, tiltsOf } from "../portfolios/tilts.ts";
import type { DecayRow, EvaluationPart } from "../results.ts";
import { samplesIn, spansOf, WHOLE, weightingsOf, wholeSample } from "../samples.ts";
import { crossSectionalR2 } from "../statistics/cross-sectional.ts";
import { againstHistory } from "../statistics/historical-mean.ts";
import { pooledLosses } from "../statistics/pooled-accuracy.ts";
import { PANEL_STATISTICS, WEIGHTED_STATISTICS, WHOLE_SAMPLE_STATISTICS } from "../statistics/registry.ts";
import { stressMeasures } from "../stress.ts";
import { difference } from "../vectors.ts";
import { decayOf } from "./decay.ts";
import { type OrderedColumn, type PackedMonth, Packer, packSamples } from "./packed.ts";
import { scoreMonths } from "./score.ts";
import { netOf, type PanelView, spreadOf } from "./view.ts";

function metricsOf(model: string, name: string, view: PanelView): EvaluationPart {
  const statistics = [
    ...(view.weighting === "ew" ? PANEL_STATISTICS : []),
    ...WEIGHTED_STATISTICS,
    ...(name === WHOLE ? WHOLE_SAMPLE_STATISTICS : []),
  ];
  const metrics = spansOf(name, view.settings).flatMap(({ sample, within }) => {
    const span = { ...view, months: within(view.months), sorted: within(view.sorted) };
    return statistics.flatMap((statistic) => metricRows({ model, horizon: view.horizon, sample }, statistic(span)));
  });
  return { metrics };
}

function accuracyOf(model: string, { horizon, settings, months }: PanelView, decay: DecayRow[]): EvaluationPart {
  const moments = months.map((month) => month.moments.ew);
  const loss = column(moments, (month) => month.meanSquaredError(1));
  const benchmarkLoss = column(moments, (month) => month.meanSquaredReturn());
  const [errors, squares] = pooledLosses(months);
  const rollingR2 = rolling(months.length, settings.rolling, (from, to) =>
    outOfSampleR2(errors.subarray(from, to), squares.subarray(from, to)),
  );
  const monthlyR2 = column(moments, crossSectionalR2);
  const relativeLoss = column(moments, (month) => month.varianceOfGap(0, 1));
  const flatLoss = column(moments, (month) => month.variance(0));
  const relative = {
    gain: difference(flatLoss, relativeLoss),
    cumulativeGain: cumulativeGain(relativeLoss, flatLoss),
    rollingR2: rolling(months.length, settings.rolling, (from, to) =>
      meanOf(monthlyR2.subarray(from, to).filter(Number.isFinite)),
    ),
  };
  const weightedR2 = months.some(({ moments }) => moments.vw)
    ? column(months, ({ moments: { vw } }) => (vw ? crossSectionalR2(vw) : Number.NaN))
    : undefined;
  const series = {
    crossSection: { loss: relativeLoss, r2: { ew: monthlyR2, vw: weightedR2 } },
    loss,
    benchmarkLoss,
    cumulativeGain: cumulativeGain(loss, benchmarkLoss),
    rollingR2,
    relative,
    decay,
  };
  return { accuracy: [{ model, horizon, dates: datesOf(months), ...series }] };
}

function exchangeWarnings({ settings }: EvaluationSetup, months: readonly AssetMonth[]): string[] {
  return [...new Set(exchangesNamed(settings).map(([, exchange]) => exchange))].flatMap((exchange) => {
    const without = months.filter(({ exchanges }) => !exchanges?.includes(exchange));
    if (without.length === 0) return [];
    const when = counted(without.length, "month");
    return `No asset is on the exchange "${exchange}" in ${when}, so those months' breakpoints use every asset.`;
  });
}

/** All that scoring a model needs beside its forecasts, and the results that belong to no model. */
async function groundwork(data: EvaluationData, horizon: number) {
  const { setup, series } = data;
  const { settings } = setup;
  const months = await data.assets(horizon);
  const table = new ReturnTable(months, await data.returns(), horizon, series.riskFree);
  const samples = await samplesIn(data, horizon);
  const packer = new Packer(samples, months);
  const sizes = setup.hasMarketCap ? sizeFifths(months) : undefined;
  const universe = { horizon, settings, months, earned: nextReturns(months, table) };
  const families = await givenFamilies(data, months);
  const passive: EvaluationPart[] = [
    { warnings: exchangeWarnings(setup, months) },
    ...weightingsOf(setup).map((weighting) => marketBenchmark(universe, weighting)),
    ...families.map((family) => ({ portfolios: passiveReturns(universe, family), warnings: [...family.warnings] })),
  ];
  return {
    table,
    samples,
    packer,
    packed: packSamples(packer, samples, months, table, settings),
    sorter: new Sorter(months, table, settings, horizon),
    means: new Map((await data.benchmark(horizon)).map((values, t) => [months[t].month + 1, values])),
    backdrops: new Backdrops(months, table, sizes?.codes),
    decay: decayOf(months, table, settings.lags),
    tilts: tiltsOf(months, samples, sizes),
    universe,
    families,
    passive,
  };
}

type Groundwork = Awaited<ReturnType<typeof groundwork>>;

/** One model's results in one sample. The whole sample has many that the others do without. */
function scoreSample(
  { setup, series }: EvaluationData,
  { table, sorter, means, backdrops, decay, tilts, universe: { horizon, settings } }: Groundwork,
  { model, name }: { readonly model: string; readonly name: string },
  packed: readonly PackedMonth[],
  ordered: readonly OrderedColumn[],
): EvaluationPart[] {
  const [scored, sort] = [scoreMonths(packed, ordered), sorter.sort(packed, ordered)];
  const isWhole = name === WHOLE;
  const bands = isWhole ? bandWidths(settings).map((hold) => ({ hold, legs: sort.legsWith(hold) })) : [];
  const parts = (isWhole ? spansOf(WHOLE, settings) : []).map(
    ({ sample, within }): EvaluationPart => ({
      metrics: metricRows({ model, horizon, sample }, againstHistory(within(scored), means)),
    }),
  );
  for (const weighting of weightingsOf(setup)) {
    const checks = isWhole ? new StockChecks(backdrops) : undefined;
    const weighted = sorter.weigh(sort, weighting, checks?.observe);
    const view = { horizon, settings, factors: series.factors, weighting, months: scored, sorted: weighted.months };
    parts.push(metricsOf(model, name, view));
    if (!checks) continue;

    const spread = column(weighted.months, spreadOf);
    const stressed = stressMeasures(checks.stressed(spread), { horizon, lags: settings.lags }, weighting);
    parts.push({ metrics: metricRows({ model, horizon, sample: WHOLE }, stressed) });
    const banded = bands.map(({ legs }) => (legs === sort.legs ? weighted.months : weighted.spreadWith(legs)));
    const trading = {
      bands: bands.map(({ hold }, i) => bandRow(hold, banded[i])),
      tilts: tilts(sort.legs, weighting),
      best: checks.best(),
    };
    const live = liveHoldings(sort, weighted, table, horizon);
    parts.push(sortSeries(model, view, weighted.buckets(), banded[0], trading));
    if (live) parts.push({ holdings: [{ model, horizon, weighting, ...live }] });
    if (weighting === "ew") parts.push(accuracyOf(model, view, decay(ordered)));
  }
  return parts;
}

export async function evaluatePanel(data: EvaluationData, model: string, horizon: number) {
  const ground = await sharedIn(data, "groundwork", () => groundwork(data, horizon));
  const forecasts = await data.forecasts(model, horizon);
  const ordered = ground.packer.ordered((index) => forecasts[index]);
  return [
    ...ground.passive,
    ...ground.samples.flatMap(({ name }, s) =>
      scoreSample(data, ground, { model, name }, ground.packed[s], ordered[s]),
    ),
    ...ground.families.flatMap((family) => bottomUp(model, forecasts, ground.universe, family)),
  ];
}

/** One model of a sweep: its metrics and its net spreads, in the whole sample alone. */
export async function panelTrial(data: EvaluationData, model: string, horizon: number): Promise<EvaluationPart[]> {
  const { settings } = data.setup;
  const { riskFree, factors } = data.series;
  const months = await data.assets(horizon);
  const table = new ReturnTable(months, await data.returns(), horizon, riskFree);
  const sorter = new Sorter(months, table, settings, horizon);
  const [samples, forecasts] = [[wholeSample(months)], await data.forecasts(model, horizon)];
  const packer = new Packer(samples, months);
  const [packed] = packSamples(packer, samples, months, table, settings);
  const [ordered] = packer.ordered((index) => forecasts[index]);
  const [scored, sort] = [scoreMonths(packed, ordered), sorter.sort(packed, ordered)];
  const parts = weightingsOf(data.setup).map((weighting) => {
    const sorted = sorter.weigh(sort, weighting).months;
    const net = { model, horizon, portfolio: "net", weighting, dates: datesOf(sorted), returns: column(sorted, netOf) };
    return {
      ...metricsOf(model, WHOLE, { horizon, settings, factors, weighting, months: scored, sorted }),
      portfolios: [{ ...net, flatDates: sorted.filter(({ flat }) => flat).map(({ date }) => date) }],
    };
  });
  return [{ warnings: exchangeWarnings(data.setup, months) }, ...parts];
}
