import { CHUNK } from "../../../kernels/network.ts";
import { type Forward, type Run, runsOf } from "./forward.ts";
import { roundUp } from "./layout.ts";
import type { Span } from "./records.ts";

/** The derivatives of this many rows are rounded together. A unit that is silent in all of them is passed over. */
const BLOCK = 4 * CHUNK;
/** The bytes of a unit's rounded derivatives, with room for the pair of an odd last row. */
const DELTA_BYTES = 2 * BLOCK + 64;
/** The gradients of up to this many runs are spread over the macro terms in one matrix product. */
const RUNS = 33;

const pairsOf = (rows: number): number => (rows + 1) >> 1;

/**
 * The gradient of the first layer's frozen weights. Each run gives a units × characteristics matrix, and a macro
 * term's gradient is the sum of those matrices, each times its run's value of the term.
 */
export class InputGradient {
  readonly #forward: Forward;
  /** The number of characteristics, padded for the kernels. */
  readonly #columns: number;
  /** Room for a whole batch's ranks, with each two rows of a run side by side. */
  readonly #pairedRanks: number;
  #runs: Run[] = [];
  /** Where each run's paired ranks start. The last entry is where those of the first run not yet kept will go. */
  #ranks: number[] = [];
  /** The units that are active in a block, with their rounded derivatives and the scales of those. */
  readonly #units: number;
  readonly #deltas: number;
  readonly #scales: number;
  /** By active unit, run and characteristic; and each run's macro terms. */
  readonly #runGradients: number;
  readonly #runMacro: number;
  /** The batch's gradient by unit, term and characteristic. */
  readonly #byUnit: number;
  /** The batch's gradient by group and unit, after a row for the records that have no group. */
  readonly #byGroup: number;

  /** A batch has at most `capacity` rows, in at most this many spans. */
  constructor(forward: Forward, capacity: number, spans: number) {
    const { arena, layout } = forward;
    const { width } = layout.layers[0];
    this.#forward = forward;
    this.#columns = roundUp(layout.characteristics, 16);
    // A run that ends a span or a block may have an odd row, which takes a whole pair.
    this.#pairedRanks = arena.allocate(2 * (capacity + spans + Math.ceil(capacity / BLOCK)) * this.#columns);
    this.#units = arena.allocate(4 * width);
    this.#deltas = arena.allocate(width * DELTA_BYTES);
    this.#scales = arena.allocate(4 * width);
    this.#runGradients = arena.allocate(4 * width * RUNS * this.#columns);
    this.#runMacro = arena.allocate(4 * RUNS * layout.terms);
    this.#byUnit = arena.allocate(4 * width * layout.terms * this.#columns);
    this.#byGroup = arena.allocate(4 * (layout.groups + 1) * width);
  }

  /** Starts on a batch of these spans. */
  begin(spans: readonly Span[]): void {
    this.#runs = runsOf(spans, BLOCK);
    this.#ranks = [this.#pairedRanks];
  }

  /**
   * Copies the ranks of the runs that end by row `end` into the layout that `write` needs. That takes half as long while
   * the forward pass still has the listed records in the cache.
   */
  keepRanks(records: number, list: number, end: number): void {
    const { arena, stride } = this.#forward;
    for (let r = this.#ranks.length - 1; r < this.#runs.length; r++) {
      const { start, rows } = this.#runs[r];
      if (start + rows > end) return;
      arena.kernels.pairRanks(this.#ranks[r], records, stride, list + 4 * start, rows, this.#columns);
      this.#ranks.push(this.#ranks[r] + 4 * pairsOf(rows) * this.#columns);
    }
  }

  /**
   * Writes into a cleared `gradient`. `rowGroups` is the address of a list of each row's group.
   * `descend` must replace the first layer's values in one chunk with the derivatives at that layer's weighted sums.
   * It is called just before the chunk is used, so that they are still in the cache.
   */
  write(gradient: number, rowGroups: number, descend: (start: number, rows: number) => void): void {
    const { arena, layout } = this.#forward;
    const { terms, characteristics, groups } = layout;
    const { inputs, units, width } = layout.layers[0];
    const [columns, runs] = [this.#columns, this.#runs];
    const byUnit = arena.f32(this.#byUnit, width * terms * columns).fill(0);
    const byGroup = arena.f32(this.#byGroup, (groups + 1) * width).fill(0);
    for (let first = 0, next = 1; first < runs.length; next++) {
      if (next < runs.length && runs[next].start % BLOCK > 0) continue;
      const end = runs[next - 1].start + runs[next - 1].rows;
      for (let start = runs[first].start; start < end; start += CHUNK) {
        const rows = Math.min(CHUNK, end - start);
        descend(start, rows);
        if (groups > 0)
          arena.kernels.sumGroups(this.#byGroup, this.#forward.valuesAt(0, start), rowGroups + 4 * start, rows, width);
      }
      this.#addBlock(runs.slice(first, next), this.#ranks.slice(first, next), end - runs[first].start);
      first = next;
    }
    const out = arena.f32(gradient, inputs * width);
    out.set(byGroup.subarray(width), terms * characteristics * width);
    for (let m = 0; m < terms; m++) {
      for (let j = 0; j < units; j++) {
        const [from, to] = [(j * terms + m) * columns, m * characteristics * width + j];
        for (let k = 0; k < characteristics; k++) out[to + k * width] = byUnit[from + k];
      }
    }
  }

  #addBlock(runs: readonly Run[], ranks: readonly number[], rows: number): void {
    const { arena, layout } = this.#forward;
    const { kernels } = arena;
    const { terms, layers } = layout;
    const [columns, scales] = [this.#columns, this.#scales];
    const unitBytes = 4 * RUNS * columns;
    const active = kernels.quantiseDeltas(
      this.#deltas,
      DELTA_BYTES,
      scales,
      this.#units,
      this.#forward.valuesAt(0, runs[0].start),
      rows,
      layers[0].width,
      runs.reduce((longest, run) => Math.max(longest, run.rows), 0),
    );
    const words = arena.i32(0, this.#runMacro / 4 + RUNS * terms);
    for (let first = 0; first < runs.length; first += RUNS) {
      const count = Math.min(RUNS, runs.length - first);
      for (let r = 0; r < count; r++) {
        const run = runs[first + r];
        const [out, deltas] = [this.#runGradients + 4 * r * columns, this.#deltas + 2 * (run.start % BLOCK)];
        kernels.dotDeltas(
          out,
          unitBytes,
          deltas,
          DELTA_BYTES,
          scales,
          active,
          ranks[first + r],
          pairsOf(run.rows),
          columns,
        );
        for (let m = 0; m < terms; m++) words[this.#runMacro / 4 + r * terms + m] = words[run.macro / 4 + m];
      }
      for (let u = 0; u < active; u++) {
        const out = this.#byUnit + 4 * words[this.#units / 4 + u] * terms * columns;
        kernels.multiply(
          out,
          this.#runMacro,
          4,
          4 * terms,
          this.#runGradients + u * unitBytes,
          terms,
          count,
          columns,
          true,
        );
      }
    }
  }
}
