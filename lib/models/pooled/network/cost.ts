// Estimates the time and memory that networks need. The constants are nanoseconds on one core of the benchmark machine.
import { sum } from "../../../numeric/describe.ts";
import type { Demand, WindowSize } from "../model.ts";
import { paddedWidths } from "./layout.ts";
import { recordBytes } from "./records.ts";
import { FREEZING_ROWS, type TrainingSettings } from "./train.ts";

const NANOSECONDS = {
  /** One multiply-add in 16-bit integers, and then one in float32. */
  fixed: 0.022,
  float: 0.046,
  /** The other work of a pass, for each unit of a row; and then for each row of a forward and of a backward pass. */
  unit: 0.23,
  forwardRow: 4,
  backwardRow: 22,
  /** Fetching a byte of a training row for both passes, from the cache or from memory. */
  cachedByte: 0.1,
  distantByte: 0.21,
  /**
   * The cost of each month that appears in a batch: its kernel calls, and then combining each weight with the month's
   * macro values and back.
   */
  month: 200,
  fold: 0.06,
  /** After a batch: scaling, rounding and updating a parameter, and normalising a weight of a later layer. */
  parameter: 1.5,
  normalise: 12,
  /** Setting up: reading a byte of a record into fresh memory, and a rank's part in the training sums. */
  freshByte: 4,
  sum: 2,
  /** Copying a rank into a record. */
  pack: 0.6,
};
const CACHE_BYTES = 32e6;
/** The share of units that stay active under the default penalties. Only the first layer's forward pass needs the rest. */
const ACTIVE = 0.65;

function shapeOf(widths: readonly number[], { characteristics, macro, groups }: WindowSize) {
  const padded = paddedWidths(widths);
  const folded = characteristics * padded[0];
  const dense = sum(padded.map((width, l) => width * (padded[l + 1] ?? 1)));
  const units = sum(padded);
  const parameters = folded * (macro + 1) + groups * padded[0] + dense;
  const [first, later] = [folded * NANOSECONDS.fixed, ACTIVE * dense * NANOSECONDS.float];
  const forward = first + later + units * NANOSECONDS.unit + NANOSECONDS.forwardRow;
  const backward = ACTIVE * first + 2 * later + units * NANOSECONDS.unit + NANOSECONDS.backwardRow;
  return { folded, dense, units, parameters, forward, backward };
}

const nearOne = (factor: number): number => Math.min(1.3, Math.max(0.7, factor));

/**
 * On simulated panels the best epoch is about the 7th. It comes later at a lower rate and under a weaker penalty.
 * Knowing that lets the planner mix long and short fits in a batch.
 */
function typicalEpochs({ epochs, patience, rate, l1 }: TrainingSettings): number {
  return Math.min(epochs, patience + 7 * nearOne(Math.sqrt(0.003 / rate)) * nearOne(Math.sqrt(1e-4 / l1)));
}

export function trainingDemand(settings: TrainingSettings, size: WindowSize): Demand {
  const { trainRows, trainMonths, validationRows, characteristics, macro } = size;
  const { folded, dense, units, parameters, forward, backward } = shapeOf(settings.widths, size);
  const bytes = recordBytes(characteristics);
  const steps = Math.ceil(trainRows / settings.batch);
  const monthsInBatch = macro > 0 ? Math.min(trainMonths, trainRows / steps) : 1;
  const capacity = Math.min(trainRows, Math.max(settings.batch, FREEZING_ROWS));

  const fetch = bytes * (trainRows * bytes > CACHE_BYTES ? NANOSECONDS.distantByte : NANOSECONDS.cachedByte);
  const row = forward + backward + fetch;
  // Writing out a month's gradient costs about as much as one more macro term.
  const month = NANOSECONDS.month + folded * (macro + 2) * NANOSECONDS.fold;
  const step = monthsInBatch * month + parameters * NANOSECONDS.parameter + dense * NANOSECONDS.normalise;
  const epoch = trainRows * row + steps * step + (validationRows + capacity) * forward;
  const recordsBytes = (trainRows + validationRows) * bytes;
  return {
    seconds: (typicalEpochs(settings) * epoch) / 1e9,
    setupSeconds: (recordsBytes * NANOSECONDS.freshByte + trainRows * characteristics * NANOSECONDS.sum) / 1e9,
    megabytes: (recordsBytes + 4 * trainRows + capacity * (4 * (units + 3) + bytes) + 56 * parameters) / 1e6,
    passes: 1,
  };
}

/** The seconds for `networks` networks to forecast a million rows. */
export function forecastSeconds(widths: readonly number[], networks: number, size: WindowSize): number {
  return (size.characteristics * NANOSECONDS.pack + networks * shapeOf(widths, size).forward) / 1e3;
}

/**
 * Estimates the cost of choosing among the trained networks, which reads only the validation rows, a month at a time.
 */
export function choosingDemand(widths: readonly number[], networks: number, size: WindowSize): Demand {
  return {
    seconds: (forecastSeconds(widths, networks, size) * size.validationRows) / 1e6,
    megabytes: (12 * networks * shapeOf(widths, size).parameters) / 1e6,
    passes: size.validationRows / (size.trainRows + size.validationRows),
  };
}
