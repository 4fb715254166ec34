import { z } from "zod";
import type { Month } from "../../base/month.ts";
import type { Design, FeatureMonth, SampleMonth } from "./features.ts";
import type { Moments, WindowMoments } from "./moments.ts";

/** The options of every pooled model. The pipeline applies them before a model sees its rows. */
export const pooledOptions = z.strictObject({
  features: z
    .array(z.string())
    .min(1)
    .optional()
    .describe("Keep only these ranked characteristics, with no macro products or group dummies."),
  without: z.array(z.string()).optional().describe("Leave out these characteristics or macro series."),
  target: z
    .enum(["return", "demeaned", "winsorised", "rank"])
    .optional()
    .describe("What to train and validate on, month by month. By default, the return itself."),
  weight: z
    .enum(["equal", "value", "month"])
    .default("equal")
    .describe("Weight the loss by market cap, or so that each month counts equally."),
});
export type PooledOptions = z.infer<typeof pooledOptions>;

export const lossOption = z.enum(["squared", "huber"]).default("squared").describe("The loss to fit and validate by.");

/** A setting to search, written as one value or a list. */
export function gridOption(value: z.ZodNumber, defaults: number[]) {
  return z
    .union([value, z.array(value).min(1)])
    .default(defaults)
    .transform((given) => [...new Set([given].flat())]);
}

/** Marks a value at an end of its grid, unless that end is one of the `limits` that no grid can pass. */
export function edgeOf(
  name: string,
  value: number,
  grid: readonly number[],
  limits: readonly number[] = [],
): Fit["edges"] {
  if (grid.length === 1 || limits.includes(value)) return {};
  if (value === Math.min(...grid)) return { [name]: "lowest" };
  return value === Math.max(...grid) ? { [name]: "highest" } : {};
}

/** The training or validation rows of a window. */
export interface Sample {
  readonly rows: number;
  readonly months: readonly { readonly month: Month; readonly rows: number }[];
  /**
   * Streams the months in order, reading the store each time, so that only the model's own copy stays in memory.
   * A month's arrays may be overwritten once the next month is asked for.
   */
  read(): AsyncIterable<SampleMonth>;
}

export interface WindowData {
  readonly design: Design;
  readonly weighted: boolean;
  readonly train: Sample;
  readonly validation: Sample;
  /** From the monthly summaries, without reading a row. Only for models that set `usesMoments`. */
  moments(): Promise<WindowMoments>;
  /** Builds something once for all the fits on this window that one worker runs in a row. Do not change it afterwards. */
  shared<T>(name: string, build: () => T | Promise<T>): Promise<T>;
}

export interface WindowSize {
  readonly trainRows: number;
  readonly trainMonths: number;
  readonly validationRows: number;
  readonly characteristics: number;
  readonly macro: number;
  readonly groups: number;
}

/** What a task is expected to need. Plans, batches and cost estimates rest on it; results never do. */
export interface Demand {
  /** On one core of the benchmark machine, without reading rows or building what is `shared`. */
  readonly seconds: number;
  /** Reading the window's rows and building what is `shared`, which a batch pays once. */
  readonly setupSeconds?: number;
  /** The model's own arrays at their peak. */
  readonly megabytes: number;
  /** How often the window's rows are streamed from the store during setup. */
  readonly passes: number;
}

export interface FitControl {
  /** From the study's seed, the model's type, the horizon and the window. Seed a `Random` with it and the part. */
  readonly seed: string;
  /** The state of the checkpoint that this call continues from. */
  readonly resumed?: unknown;
  /**
   * Call after each finished step of a long fit. Near the deadline it takes `state()`, which must be packable,
   * and throws; the fit is then called again with that state as `resumed`.
   */
  checkpoint(state: () => unknown): void;
}

export interface Fit<Fitted = unknown> {
  /** All that `predictor` needs. Packable. */
  readonly fitted: Fitted;
  /** What validation chose, by option name. */
  readonly settings: Readonly<Record<string, number | string>>;
  /** The mean validation loss that the choice minimised; NaN without validation rows. */
  readonly validationError: number;
  /** The size of the model that validation chose, as in Gu, Kelly and Xiu (2020), Figure 3: such as `{ measure: "components", value: 12 }`. */
  readonly complexity?: { readonly measure: string; readonly value: number };
  /** The settings that landed on an end of their grid which a wider grid could move. */
  readonly edges?: Readonly<Record<string, "lowest" | "highest">>;
  /** Sentences for the user. The pipeline adds the model and the window. */
  readonly warnings?: readonly string[];
}

/** Forecasts each row of a month. A row's forecast depends on nothing but that row and the month's macro values. */
export type Predictor = (month: FeatureMonth) => Float64Array;

/** One value for each characteristic and then each macro series. */
export type ByVariable = Float64Array;

export interface FurtherPart<Part> {
  readonly alternatives: readonly Part[];
  readonly demand: Demand;
}

/** A model that is fitted once for each window on all its rows. It throws `FitError` rather than return a bad fit. */
export interface PooledModel<
  Options extends PooledOptions = PooledOptions,
  Fitted = unknown,
  Part = unknown,
  Piece = unknown,
> {
  /** Raise it whenever the code would give other numbers: it is part of every task's key. */
  readonly version: number;
  readonly description: string;
  /** `pooledOptions`, extended. */
  readonly options: z.ZodType<Options>;
  readonly usesMoments?: boolean;
  /** Set by a model that reads no characteristic, macro series or group, and so puts no limit on the sample. */
  readonly ignoresFeatures?: boolean;
  /** Types that name the same thing here run in a row and reuse each other's `shared` rows. Default: the type. */
  readonly shares?: string;
  /** Whether these options leave anything for validation to choose. By default they do. */
  tunes?(options: Options): boolean;
  /** Splits a long fit into independent tasks: seeds, settings, runs of trees. How it is cut must not change the fit. */
  readonly parts?: {
    /** Each part is plain data and, as it is the task's key, holds every option that `fit` below needs. */
    list(options: Options, size: WindowSize): { part: Part; demand: Demand }[];
    fit(data: WindowData, part: Part, control: FitControl): Promise<Piece>;
    /** For a search in two stages, in which the results of the listed parts decide which further parts are fitted. */
    readonly staged?: {
      /** What `choose` needs, and each further part in a form for every choice. Undefined if there is only one stage. */
      list(options: Options, size: WindowSize): { demand: Demand; further: FurtherPart<Part>[] } | undefined;
      /** Gives the position of one of the `alternatives`. */
      choose(data: WindowData, parts: readonly Part[], pieces: readonly Piece[]): Promise<number>;
    };
  };
  demand(options: Options, size: WindowSize): Demand;
  /** `pieces` holds the parts' results, in the order listed. In a staged search, those of the further parts follow. */
  fit(
    data: WindowData,
    options: Options,
    control: FitControl,
    pieces: readonly Piece[],
    choice?: number,
  ): Promise<Fit<Fitted>>;
  predictor(fitted: Fitted, design: Design): Predictor;
  /** The expected seconds for `predictor` to forecast a million rows. */
  secondsPerMillionRows(options: Options, size: WindowSize): number;
  /**
   * The second importance measure of Gu, Kelly and Xiu (2020), section 1.9, on some training months: the mean squared derivative of the forecast by
   * each variable, in its own units, or for trees the impurity decrease of the splits on features that hold it.
   * A model that uses no variable leaves it out, and has no importance.
   */
  sensitivity?(fitted: Fitted, design: Design, months: readonly SampleMonth[]): ByVariable;
  /** Set by trees, whose `sensitivity` is not a derivative. */
  readonly sensitivityMeasure?: "impurity";
  /**
   * The exact fall in training R² when each variable is zero, where that is cheaper than forecasting again. The falls
   * for `more` sets of features, as `Design` numbers them, follow.
   */
  r2Falls?(fitted: Fitted, design: Design, train: Moments, more?: readonly (readonly number[])[]): Float64Array;
  /**
   * The fit that forecasts as if one product were zero in every row, or undefined if it does not use that feature. A
   * model with `sensitivity` needs this or `r2Falls`.
   */
  withoutProduct?(fitted: Fitted, design: Design, feature: number): Fitted | undefined;
}
