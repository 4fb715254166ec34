// Makes monthly records of daily ones as they are read, so that the daily ones are never stored or sorted. That works
// only if each asset's rows come in order of date, as they nearly always do. The result is that of `sortYear`, bit for bit.
import { aggregateRun, type ColumnRule, gapsIn } from "./aggregate.ts";
import type { RecordSink } from "./records.ts";
import { DATE, FIRST_COLUMN, LINE } from "./sort-year.ts";
import type { Stamp } from "./table/date-text.ts";

/** The most numbers that the open months of all assets may hold together. */
const MOST_HELD = 25e6;
/** About what an asset takes beside its records, in numbers. */
const ASSET_OVERHEAD = 32;

class CannotFold extends Error {}

/** Reads with folding if `mayFold`. If the rows then prove not to come in an order that allows it, reads again without. */
export async function foldingIfPossible<T>(mayFold: boolean, read: (folds: boolean) => Promise<T>): Promise<T> {
  try {
    return await read(mayFold);
  } catch (error) {
    if (error instanceof CannotFold) return read(false);
    throw error;
  }
}

/** An asset's records for the month of its latest row. */
interface OpenMonth {
  readonly id: number;
  latest: Stamp;
  records: Float64Array;
  count: number;
  isFirst: boolean;
}

export class DayFolder implements RecordSink {
  page: Float64Array = new Float64Array(0);
  count = 0;
  /** The missing returns that compounding passed over. */
  gaps = 0;
  readonly #monthly: RecordSink;
  readonly #edges: RecordSink | undefined;
  readonly #rules: readonly ColumnRule[];
  readonly #width: number;
  readonly #open: (OpenMonth | undefined)[] = [];
  /** Where each record of a month starts. */
  #offsets = new Int32Array(0);
  #held = 0;

  /**
   * `rules` has one for each column of a record. The days of each asset's first and last month also go to `edges`, since
   * another slice of the file may have more of them.
   */
  constructor(monthly: RecordSink, rules: readonly ColumnRule[], edges?: RecordSink) {
    this.#edges = edges;
    this.#monthly = monthly;
    this.#rules = rules;
    this.#width = FIRST_COLUMN + rules.length;
  }

  add(stamp: Stamp, line: number, id: number): number {
    let open = this.#open[id];
    if (!open) {
      open = { id, latest: stamp, records: new Float64Array(0), count: 0, isFirst: true };
      this.#open[id] = open;
      this.#held += ASSET_OVERHEAD;
    } else if (stamp.month > open.latest.month) this.#fold(open, open.isFirst);
    else if (stamp.month < open.latest.month || stamp.day <= open.latest.day) throw new CannotFold();
    const offset = open.count++ * this.#width;
    if (offset === open.records.length) this.#grow(open);
    open.latest = stamp;
    this.page = open.records;
    this.page[offset + DATE] = stamp.day;
    this.page[offset + LINE] = line;
    this.count++;
    return offset + FIRST_COLUMN;
  }

  /** Call it once every row is added. */
  finish(): void {
    for (const open of this.#open.splice(0)) if (open) this.#fold(open, true);
  }

  #grow(open: OpenMonth): void {
    const capacity = 3 * open.count - 2;
    const records = new Float64Array(capacity * this.#width);
    this.#held += records.length - open.records.length;
    if (this.#held > MOST_HELD) throw new CannotFold();
    records.set(open.records);
    open.records = records;
    if (this.#offsets.length < capacity) this.#offsets = new Int32Array(capacity).map((_, i) => i * this.#width);
  }

  #keepDays({ id, latest: { month }, records, count }: OpenMonth, edges: RecordSink): void {
    for (let offset = 0; offset < count * this.#width; offset += this.#width) {
      const at = edges.add({ month, day: records[offset + DATE] }, records[offset + LINE], id);
      for (let i = 0; i < this.#rules.length; i++) edges.page[at + i] = records[offset + FIRST_COLUMN + i];
    }
  }

  #fold(open: OpenMonth, isEdge: boolean): void {
    const { records, count } = open;
    if (isEdge && this.#edges) this.#keepDays(open, this.#edges);
    open.isFirst = false;
    const at = this.#monthly.add(open.latest, records[LINE], open.id);
    const { page } = this.#monthly;
    for (let i = 0; i < this.#rules.length; i++) {
      const rule = this.#rules[i];
      page[at + i] = aggregateRun(rule, records, FIRST_COLUMN + i, this.#offsets, 0, count);
      if (rule === "compound") this.gaps += gapsIn(records, FIRST_COLUMN + i, this.#offsets, 0, count);
    }
    open.count = 0;
  }
}
