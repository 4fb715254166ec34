// Users' own models. They have the windows and the rows of pooled models, and their code runs in a process of its own.
import { hashOf } from "../../base/hash.ts";
import type { MonthRange } from "../../base/month.ts";
import { indexedMonths, panelSlicer } from "../../data/dataset.ts";
import { digestOf } from "../../engine/graph.ts";
import { type Demand, fileInput, type Ref, unkeyed } from "../../engine/task.ts";
import { edgeOf, type Fit } from "../../models/pooled/model.ts";
import { sum } from "../../numeric/describe.ts";
import { type Cost, sourceOf, type Timing } from "../../own/code.ts";
import { columnsOf } from "../../own/model.ts";
import { type OwnOptions, ownModels, pointsOf, type Settings, settingsAt, shownSetting } from "../../own/options.ts";
import type { StudyModel } from "../../study/schema.ts";
import type { Explanation, Family, Planning } from "../family.ts";
import {
  assertFittable,
  forecastsByWindow,
  learningMonths,
  type PlannedWindow,
  readsOf,
  selectionOf,
  windowLabel,
  windowsFor,
} from "../pooled/plan-windows.ts";
import { rankSlicer, type Selection } from "../pooled/rows.ts";
import { rowCount, type SampleRows } from "../pooled/window.ts";
import { type ChosenFit, choosePoint, fitPoint, predictWindow, readScore } from "./fits.ts";
import { averageFalls, inspectWindow, takesMonthsTogether } from "./importance.ts";
import type { OwnRows, OwnSampleRows } from "./rows.ts";
import type { ModelInputs } from "./running.ts";
import { assumedTiming, trialOf } from "./trial.ts";

/** To expand one cell of `x` and send it. */
const SECONDS_PER_CELL = 1.5e-8;

const secondsFor = ({ fixed, perCell }: Cost, calls: number, cells: number): number =>
  calls * fixed + cells * (perCell + SECONDS_PER_CELL);

/** The rows of each window. A model's file also gets each row's id, and its group even where it has no dummies. */
function rowsFor({ dataset }: Planning, selection: Selection, isEstimator: boolean) {
  const ids = isEstimator ? undefined : panelSlicer<[string[]]>(dataset, "assets", ["ids"]);
  const [toLearn, toForecast] = (["learn", "forecast"] as const).map((use) =>
    rankSlicer(dataset, { ...selection, expanded: selection.expanded || !isEstimator }, use),
  );
  const sample = (rows: SampleRows, range: MonthRange): OwnSampleRows => ({
    ...rows,
    slice: toLearn(range),
    ids: ids?.(range),
    count: rowCount(rows),
    months: rows.months.length,
  });
  return ({ rows, dates, forecast }: PlannedWindow) => ({
    train: sample(rows.train, dates.train),
    validation: sample(rows.validation, dates.validation),
    forecast: { ...forecast, slice: toForecast(dates.forecast), ids: ids?.(dates.forecast) } satisfies OwnRows,
  });
}

/** A point as fits.csv shows it. A grid of numbers has ends, which validation may land on. */
function describePoint(point: Settings, grid: OwnOptions["grid"]): Pick<Fit, "settings" | "edges"> {
  const shown = Object.entries(point).map(([name, value]) => [name, shownSetting(value)] as const);
  const edges = shown.flatMap(([name, value]) => {
    const values = grid[name].map(shownSetting);
    return values.every((one) => typeof one === "number")
      ? Object.entries(edgeOf(name, Number(value), values) ?? {})
      : [];
  });
  return { settings: Object.fromEntries(shown), edges: Object.fromEntries(edges) };
}

interface PlannedFit {
  readonly window: PlannedWindow;
  readonly rows: ReturnType<ReturnType<typeof rowsFor>>;
  readonly inputs: ModelInputs;
  readonly fit: Ref<ChosenFit>;
  readonly label: string;
  /** The demand of a task that makes some sessions with some calls of `predict` in each, on rows from a range. */
  forecastDemand(range: MonthRange, work: { sessions: number; calls: number; rows: number }): Omit<Demand, "label">;
}

function planFit(planning: Planning, model: StudyModel, window: PlannedWindow, rows: PlannedFit["rows"]): PlannedFit {
  const { graph, dataset, own } = planning;
  const options = model.options as OwnOptions;
  const { grid, params, threads, products, timeLimit } = options;
  const { selection, dates, size } = window;
  const code = own?.sources[sourceOf(model.type, options)];
  if (!code) throw new Error(`The run was started without the code of the model "${model.id}".`);
  const points = pointsOf(grid);
  assertFittable(model.id, { tunes: points.length > 1 }, window);

  const environment = code.language === "python" && own.environment ? fileInput(own.environment) : undefined;
  // Every library takes a seed of 31 bits.
  const seed =
    Number.parseInt(hashOf([dataset.study.seed, model.type, selection.horizon, dates.opening]).slice(0, 8), 16) >>> 1;
  const inputs = {
    code,
    threads,
    products,
    design: window.rows.design,
    seed,
    terms: unkeyed({ timeLimit, environment }),
  };
  const label = windowLabel(dataset.study, model.id, window);
  const width = columnsOf(inputs).length;
  const timings = points.map(
    (point) => own.timings?.[trialOf({ ...inputs, settings: settingsAt(params, point) })] ?? assumedTiming(code),
  );
  const demandOf = (timing: Timing, range: MonthRange, seconds: number): Omit<Demand, "label"> => {
    const { seconds: reading, reads } = readsOf(dataset, range);
    // Tasks with the same code run in a row, and share an interpreter.
    return {
      seconds: seconds + reading,
      setupSeconds: timing.startSeconds,
      reads,
      affinity: `${digestOf(code)} ${threads}`,
    };
  };

  const validationRows = sum(indexedMonths(dataset, dates.validation).map((month) => month.rows));
  const fitted = points.map((point, p) => {
    const described = describePoint(point, grid);
    const { fit, predict, sessionSeconds } = timings[p];
    const seconds =
      2 * sessionSeconds +
      secondsFor(fit, 1, size.trainRows * width) +
      secondsFor(predict, rows.validation.months, validationRows * width);
    const task = graph.add(
      fitPoint,
      { ...inputs, settings: settingsAt(params, point), train: rows.train, validation: rows.validation },
      {
        ...demandOf(timings[p], learningMonths(dates), seconds),
        label: [label, ...Object.entries(described.settings).map(([name, value]) => `${name}=${value}`)].join(", "),
      },
    );
    return { ...described, fit: task };
  });
  const rankSums = selection.transform === "rank" ? window.planRankSums() : undefined;
  const fit = graph.add(
    choosePoint,
    { points: fitted, rankSums, trainRows: size.trainRows, validationRows: size.validationRows },
    { label, seconds: 0.003, reads: { megabytes: 0, requests: points.length } },
  );
  // Which point will be chosen is not known yet.
  const typical = timings[timings.length >> 1];
  const forecastDemand: PlannedFit["forecastDemand"] = (range, { sessions, calls, rows }) =>
    demandOf(typical, range, sessions * (typical.sessionSeconds + secondsFor(typical.predict, calls, rows * width)));
  return { window, rows, inputs, fit, label, forecastDemand };
}

function planForecasts({ graph, dataset }: Planning, { window, rows, inputs, fit, label, forecastDemand }: PlannedFit) {
  const { dates, forecastRows } = window;
  const work = { sessions: 1, calls: indexedMonths(dataset, dates.forecast).length, rows: forecastRows };
  return graph.add(
    predictWindow,
    { ...inputs, fit, rows: rows.forecast, dates },
    { label, ...forecastDemand(dates.forecast, work) },
  );
}

function planExplanation(
  { graph, dataset }: Planning,
  id: string,
  fits: readonly PlannedFit[],
  most: number,
): Ref<Explanation> {
  const probe = { rows: most, seed: dataset.study.seed };
  const windows = fits.map(({ window: { size, dates }, rows, inputs, fit, label, forecastDemand }) => {
    const demand = forecastDemand(dates.train, {
      sessions: 1 + size.characteristics + size.macro,
      calls: takesMonthsTogether(inputs.code) ? 1 : size.trainMonths,
      rows: Math.min(most, size.trainRows),
    });
    const falls = graph.add(
      inspectWindow,
      { ...inputs, fit, train: rows.train, probe },
      { label: `the importance of ${label}`, ...demand },
    );
    return { date: dates.forecast.first + 1, falls };
  });
  return graph.add(
    averageFalls,
    { design: fits[0].inputs.design, windows },
    { label: `the importance of ${id}`, seconds: 0.003, reads: { megabytes: 0, requests: windows.length } },
  );
}

export const ownFamily: Family = {
  name: "own",
  models: { panel: ownModels },
  refits: "window",
  tasks: [fitPoint, choosePoint, predictWindow, readScore, inspectWindow, averageFalls],
  needs: ({ options }) => ({ ranks: true, macro: !options.features }),
  plan(planning, model, horizon) {
    const selection = selectionOf(planning.dataset, model, horizon);
    const rowsOf = rowsFor(planning, selection, model.options.estimator !== undefined);
    const windows = windowsFor(planning, selection);
    const fits = windows.map((window) => planFit(planning, model, window, rowsOf(window)));
    const pieces = fits.map((fit) => planForecasts(planning, fit));
    return [
      {
        ...forecastsByWindow(model, selection, windows, pieces),
        planScores: () =>
          fits.map(({ fit, label }) => planning.graph.add(readScore, { fit }, { label, seconds: 0.001 })),
        planExplanation: (rows) => planExplanation(planning, model.id, fits, rows),
      },
    ];
  },
};
