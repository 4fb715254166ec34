// Pooled models: each is fitted once for each window, on the rows of all its training months together.
import { hashOf } from "../../base/hash.ts";
import { digestOf, refOf } from "../../engine/graph.ts";
import type { Demand, Ref } from "../../engine/task.ts";
import { CURVE_RANKS } from "../../evaluate/importance.ts";
import type { LinearOptions } from "../../models/pooled/linear/linear-model.ts";
import type { Demand as FitCost } from "../../models/pooled/model.ts";
import { pooledModels } from "../../models/pooled/registry.ts";
import type { StudyModel } from "../../study/schema.ts";
import type { Explanation, Family, Planning } from "../family.ts";
import { type FittedInputs, fitFromParts, fitWhole, predict, score, sharesForecastRows, trainPart } from "./fits.ts";
import { explain, namedPairs } from "./importance.ts";
import { inspect } from "./inspect.ts";
import {
  assertFittable,
  forecastsByWindow,
  learningMonths,
  momentsDemand,
  type PlannedWindow,
  readsOf,
  selectionOf,
  windowLabel,
  windowsFor,
} from "./plan-windows.ts";
import { thin } from "./probes.ts";
import type { Selection } from "./rows.ts";
import { extend, select } from "./staged.ts";
import { sumRanks } from "./targets.ts";
import { summarise } from "./window.ts";

const NO_MOMENTS = { seconds: 0, megabytes: 0 };

interface PlannedFit {
  readonly window: PlannedWindow;
  readonly inputs: FittedInputs;
  readonly label: string;
  /** To forecast one row. */
  readonly secondsPerRow: number;
}

function planFit({ graph, dataset }: Planning, { id, type, ...given }: StudyModel, window: PlannedWindow): PlannedFit {
  const model = pooledModels[type];
  // The window's rows already reflect these three, so two ways to ask for the same rows give one fit.
  const { target: _target, without: _without, characteristics: _form, ...options } = given.options as LinearOptions;
  assertFittable(id, { tunes: model.tunes?.(options) ?? true, usesMoments: model.usesMoments }, window);
  const { selection, dates, size, rows } = window;
  const { study } = dataset;
  const seed = hashOf([study.seed, type, selection.horizon, dates.opening]);
  const inputs = { type, seed, window: rows, summaries: model.usesMoments ? window.planSummaries() : undefined };

  const label = windowLabel(study, id, window);
  const pass = readsOf(dataset, learningMonths(dates));
  const moments = model.usesMoments ? momentsDemand(window) : NO_MOMENTS;
  const demandOf = ({ seconds, setupSeconds = 0, megabytes, passes }: FitCost): Demand => ({
    label,
    seconds,
    setupSeconds: setupSeconds + moments.seconds,
    megabytes: megabytes + moments.megabytes + (passes > 0 ? pass.bufferMegabytes : 0),
    reads: {
      megabytes: passes * pass.reads.megabytes + moments.megabytes,
      requests: (passes + Number(model.usesMoments ?? false)) * pass.reads.requests,
    },
    // Fits that hold no rows can all share one window's moments.
    affinity: `${digestOf(rows)} ${passes === 0 ? "moments" : (model.shares ?? type)}`,
  });
  const listed = model.parts?.list(options, size) ?? [];
  const parts = listed.map(({ part, demand }) => graph.add(trainPart, { ...inputs, part }, demandOf(demand)));
  const staged = model.parts?.staged?.list(options, size);
  let choice: Ref<number> | undefined;
  if (staged) {
    const first = { parts: listed.map(({ part }) => part), pieces: [...parts] };
    choice = graph.add(select, { ...inputs, ...first }, demandOf(staged.demand));
    for (const further of staged.further) {
      const alternatives = further.alternatives.map((part) => ({ part, twin: refOf(trainPart, { ...inputs, part }) }));
      parts.push(graph.add(extend, { ...inputs, choice, alternatives }, demandOf(further.demand)));
    }
  }
  const task = parts.length > 0 ? fitFromParts : fitWhole;
  const rankSums = selection.transform === "rank" ? window.planRankSums() : undefined;
  const fit = graph.add(task, { ...inputs, options, parts, choice, rankSums }, demandOf(model.demand(options, size)));
  return { window, label, inputs: { type, fit }, secondsPerRow: model.secondsPerMillionRows(options, size) / 1e6 };
}

function planForecasts({ graph, dataset }: Planning, { window, inputs, label, secondsPerRow }: PlannedFit) {
  const { seconds, reads } = readsOf(dataset, window.dates.forecast);
  const isShared = sharesForecastRows(window.dates);
  return graph.add(
    predict,
    { ...inputs, rows: window.forecast, dates: window.dates },
    {
      label,
      seconds: 0.003 + (isShared ? 0 : seconds) + window.forecastRows * secondsPerRow,
      megabytes: 2 * reads.megabytes,
      reads,
      ...(isShared && { setupSeconds: seconds, affinity: `${digestOf(window.forecast.slice)} forecast` }),
    },
  );
}

/** Every model is scored on the real returns of all the validation rows with equal weights, however it was fitted. */
function planScores(planning: Planning, selection: Selection, fits: readonly PlannedFit[]): Ref<number>[] {
  return windowsFor(planning, { ...selection, weight: "equal", transform: undefined }).map(
    ({ rows, dates, size }, w) => {
      const { inputs, label, secondsPerRow } = fits[w];
      const { seconds, reads } = readsOf(planning.dataset, dates.validation);
      const demand = { label, seconds: 0.003 + seconds + size.validationRows * secondsPerRow, reads };
      return planning.graph.add(score, { ...inputs, rows: rows.validation }, demand);
    },
  );
}

function planExplanation(
  { graph, dataset }: Planning,
  { id, type }: StudyModel,
  fits: readonly PlannedFit[],
  rows: number,
): Ref<Explanation> {
  const { r2Falls, usesMoments } = pooledModels[type];
  const { panel, evaluate } = dataset.study;
  const products = evaluate.importance ? evaluate.importance.products : undefined;
  const named = namedPairs(dataset, fits[0].window.selection);
  const windows = fits.map(({ window, inputs, label, secondsPerRow }) => {
    const { size } = window;
    const { seconds, reads } = readsOf(dataset, window.dates.train);
    // Early months are thinned for the first window, which wants more of them than a later one does.
    const thinnedTo = Math.min(1, (3 * rows) / size.trainRows);
    const probes = size.characteristics * (products ? 1 + size.macro : 1) + size.macro + Math.min(1, size.groups);
    const passes = r2Falls ? 0 : 4 + probes;
    const moments = r2Falls ? momentsDemand(window) : NO_MOMENTS;
    const summaries = usesMoments ? window.planSummaries() : undefined;
    const inspection = graph.add(
      inspect,
      { ...inputs, window: window.rows, summaries, thinned: window.planThinned(rows), rows, products },
      {
        label: `the importance of ${label}`,
        seconds:
          0.003 +
          (r2Falls ? moments.seconds / 8 : 0) +
          passes * Math.min(rows, size.trainRows) * (secondsPerRow + size.characteristics * 3e-10),
        setupSeconds: 3 * thinnedTo * seconds + moments.seconds,
        reads: { ...reads, megabytes: thinnedTo * reads.megabytes + moments.megabytes },
        affinity: `${digestOf(window.rows)} probe`,
      },
    );
    return { date: window.dates.forecast.first + 1, fit: inputs.fit, inspection };
  });
  const tracedRows = CURVE_RANKS.length * (fits[0].window.size.characteristics + 54 + 5 * named.length);
  return graph.add(
    explain,
    { type, windows, group: panel?.group, named },
    {
      label: `the curves of ${id}`,
      seconds: fits.length * (0.003 + tracedRows * fits[0].secondsPerRow),
      reads: { megabytes: 0, requests: 2 * windows.length },
    },
  );
}

export const pooledFamily: Family = {
  name: "pooled",
  models: { panel: pooledModels },
  refits: "window",
  tasks: [
    summarise,
    sumRanks,
    thin,
    trainPart,
    select,
    extend,
    fitFromParts,
    fitWhole,
    predict,
    score,
    inspect,
    explain,
  ],
  needs: ({ type, options }) => ({
    ranks: true,
    winsorised: options.characteristics === "winsorised",
    macro: !options.features && !pooledModels[type].ignoresFeatures,
  }),
  plan(planning, model, horizon) {
    const { type } = model;
    const selection = selectionOf(planning.dataset, model, horizon, pooledModels[type]);
    const windows = windowsFor(planning, selection);
    const fits = windows.map((window) => planFit(planning, model, window));
    // Importance and curves are defined on ranks, which share one scale and have their median at 0.
    const explainable = pooledModels[type].sensitivity && !selection.winsorised;
    const pieces = fits.map((fit) => planForecasts(planning, fit));
    return [
      {
        ...forecastsByWindow(model, selection, windows, pieces),
        planScores: () => planScores(planning, selection, fits),
        planExplanation: explainable ? (rows) => planExplanation(planning, model, fits, rows) : undefined,
      },
    ];
  },
};
