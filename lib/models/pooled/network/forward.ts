import { CHUNK, type NetworkArena } from "../../../kernels/network.ts";
import type { Design } from "../features.ts";
import type { Layout } from "./layout.ts";
import { type Records, recordBytes, type Span } from "./records.ts";

/** A run is what the first layer takes in one call: up to `CHUNK` neighbouring rows that share their macro values. */
export interface Run {
  readonly start: number;
  readonly rows: number;
  readonly macro: number;
}

/** The first layer's weights are folded for up to this many months at once. It must be even. */
const FOLDS = 4;

/** Cuts spans into runs, none of which crosses a multiple of `boundary` rows. */
export function runsOf(spans: readonly Span[], boundary = 1e9): Run[] {
  const runs: Run[] = [];
  let start = 0;
  for (const { end, macro } of spans) {
    while (start < end) {
      const rows = Math.min(CHUNK, end - start, boundary - (start % boundary));
      runs.push({ start, rows, macro });
      start += rows;
    }
  }
  return runs;
}

/**
 * The forward pass of a network: Gu, Kelly and Xiu (2020), equations 17 and 18. It holds a frozen network (see
 * `Layout`) in the kernels' memory, with room for each layer's values on `capacity` rows. Those lie in chunks of `CHUNK`
 * rows, a unit at a time.
 */
export class Forward {
  readonly arena: NetworkArena;
  readonly layout: Layout;
  /** The bytes of a record. */
  readonly stride: number;
  /** The address of the frozen parameters. Call `refresh` after changing the first layer's. */
  readonly parameters: number;
  /** The address of each layer's values. The last are the outputs. */
  readonly values: readonly number[];
  /** Where `activate` adds up each unit's values and their squares, as float64. */
  readonly sums: number;
  readonly squares: number;
  /** For each layer, a list of all its units, and one for each chunk of the units that are active in it. */
  readonly #all: readonly number[];
  readonly #active: readonly number[];
  /** The numbers from 0 up, as a list of neighbouring records. */
  readonly #neighbours: number;
  /** The first layer's values on the chunk that is being entered, a row at a time. */
  readonly #entered: number;
  /** The first layer's biases, and then those plus each group's weights. */
  readonly #offsets: number;
  readonly #quantised: number;
  readonly #steps: number;
  readonly #folded: number;
  readonly #foldedScales: number;
  /** The addresses of the macro values that the weights are folded for, and the same as a list for the kernel. */
  #foldedMacros: number[] = [];
  readonly #macroList: number;

  constructor(arena: NetworkArena, design: Design, layout: Layout, capacity = CHUNK) {
    const { terms, characteristics, groups, layers } = layout;
    const { width } = layers[0];
    const widest = Math.max(...layers.map((layer) => layer.width));
    const chunks = Math.ceil(capacity / CHUNK);
    this.arena = arena;
    this.layout = layout;
    this.stride = recordBytes(design.characteristics.length);
    this.parameters = arena.allocate(4 * layout.frozenSize);
    this.values = layers.map((layer) => arena.allocate(4 * chunks * CHUNK * layer.width));
    this.sums = arena.allocate(8 * widest);
    this.squares = arena.allocate(8 * widest);
    this.#all = layers.map(({ units }) => arena.copy(Int32Array.of(units, ...Array(units).keys())));
    this.#active = layers.map(({ units }) => arena.allocate(4 * chunks * (units + 1)));
    this.#neighbours = arena.copy(Int32Array.from(Array(CHUNK).keys()));
    this.#entered = arena.allocate(4 * CHUNK * width);
    this.#offsets = arena.allocate(4 * (groups + 1) * width);
    this.#quantised = arena.allocate(2 * (terms + 1) * characteristics * width);
    this.#steps = arena.allocate(4 * width);
    this.#folded = arena.allocate(2 * FOLDS * (characteristics * width + terms + 1));
    this.#foldedScales = arena.allocate(4 * FOLDS * width);
    this.#macroList = arena.allocate(4 * FOLDS);
  }

  load(frozen: Float32Array): this {
    this.arena.f32(this.parameters, frozen.length).set(frozen);
    this.refresh();
    return this;
  }

  refresh(): void {
    const { arena } = this;
    const { terms, characteristics, groups, layers, frozenSize } = this.layout;
    const { width, bias } = layers[0];
    arena.kernels.quantiseWeights(this.#quantised, this.#steps, this.parameters, terms, characteristics, width);
    const [frozen, offsets] = [arena.f32(this.parameters, frozenSize), arena.f32(this.#offsets, (groups + 1) * width)];
    offsets.set(frozen.subarray(bias, bias + width));
    for (let at = width, from = terms * characteristics * width; at < offsets.length; ) {
      for (let j = 0; j < width; j++) offsets[at++] = offsets[j] + frozen[from++];
    }
    this.#foldedMacros = [];
  }

  /** The address of layer `l`'s values in the chunk that starts at `row`. */
  valuesAt(l: number, row: number): number {
    return this.values[l] + 4 * row * this.layout.layers[l].width;
  }

  /** The address of the list of layer `l`'s units that are active in the chunk that starts at `row`. */
  activeAt(l: number, row: number): number {
    const { layers } = this.layout;
    return l === layers.length - 1 ? this.#all[l] : this.#active[l] + 4 * (row / CHUNK) * (layers[l].units + 1);
  }

  /** Passes the listed records of `runs[r]` through the first layer, as a chunk's rows from `to` on. */
  enter(records: number, list: number, runs: readonly Run[], r: number, to: number): void {
    const { characteristics, layers } = this.layout;
    const { width } = layers[0];
    const { rows, macro } = runs[r];
    if (!this.#foldedMacros.includes(macro)) this.#fold(runs, r);
    const month = this.#foldedMacros.indexOf(macro);
    this.arena.kernels.dotRanks(
      this.#entered + 4 * to * width,
      records,
      this.stride,
      list,
      rows,
      this.#folded + 2 * month * characteristics * width,
      this.#foldedScales + 4 * month * width,
      this.#offsets,
      characteristics / 2,
      width,
    );
  }

  /**
   * The rows of a run have the same macro values, so the weights on a characteristic's products with them fold into a
   * single weight on the characteristic. This does so for the next few months, from `runs[first]` on.
   */
  #fold(runs: readonly Run[], first: number): void {
    const { terms, characteristics, layers } = this.layout;
    const macros = [runs[first].macro];
    for (let r = first + 1; r < runs.length && macros.length < FOLDS; r++) {
      if (runs[r].macro !== runs[r - 1].macro) macros.push(runs[r].macro);
    }
    // The kernel takes months in twos.
    if (macros.length % 2 > 0) macros.push(macros[0]);
    this.arena.i32(this.#macroList, FOLDS).set(macros);
    this.arena.kernels.fold(
      this.#folded,
      this.#foldedScales,
      this.#quantised,
      this.#steps,
      this.#macroList,
      macros.length,
      terms,
      characteristics,
      layers[0].width,
    );
    this.#foldedMacros = macros;
  }

  /**
   * Completes layer `l`'s values on the chunk that starts at `start`. The first layer takes the rows that were just
   * entered, and any other the layer below.
   */
  activate(l: number, start: number, rows: number): void {
    const { kernels } = this.arena;
    const { layers } = this.layout;
    const { units, width, weights, bias } = layers[l];
    const out = this.valuesAt(l, start);
    const hidden = l < layers.length - 1;
    if (l === 0) kernels.transpose(out, 4 * CHUNK, this.#entered, 4 * width, rows, units);
    else {
      kernels.combine(
        out,
        this.#all[l],
        this.valuesAt(l - 1, start),
        this.activeAt(l - 1, start),
        this.parameters + 4 * weights,
        4 * width,
        4,
        this.parameters + 4 * bias,
        hidden ? 0 : Number.NEGATIVE_INFINITY,
        rows,
      );
    }
    if (hidden) kernels.survey(this.activeAt(l, start), this.sums, this.squares, out, units, rows);
  }

  /**
   * Forecasts `records` one run at a time, and calls `visit` with each run and its outputs. During that call the first
   * chunk of each layer holds the run's values.
   */
  scan(records: Records, visit: (run: Run, outputs: Float32Array) => void): void {
    const outputs = this.arena.f32(this.values[this.values.length - 1], CHUNK);
    // Another month's macro values may have taken the same address since the last scan.
    this.#foldedMacros = [];
    const runs = runsOf(records.spans);
    for (const [r, run] of runs.entries()) {
      this.enter(records.address + run.start * this.stride, this.#neighbours, runs, r, 0);
      for (let l = 0; l < this.values.length; l++) this.activate(l, 0, run.rows);
      visit(run, outputs);
    }
  }
}
