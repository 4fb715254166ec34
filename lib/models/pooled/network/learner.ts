import { CHUNK } from "../../../kernels/network.ts";
import { Backward } from "./backward.ts";
import { Forward, type Run, runsOf } from "./forward.ts";
import { InputGradient } from "./input-gradient.ts";
import { type Layout, roundUp } from "./layout.ts";
import type { Span, WindowRecords } from "./records.ts";

/** Added to a batch's variance before dividing by its root. */
const VARIANCE_FLOOR = 1e-5;

/** With this many neighbouring rows from each month, the processor fetches them ahead of the first layer by itself. */
const LONG_STRETCH = 64;

/**
 * A network in training: its parameters, and their gradient on a batch.
 * Batch normalisation (Ioffe and Szegedy 2015, Algorithm 1) is affine once the batch's means and variances are known,
 * so it is multiplied into the next layer's weights, and the normalised values are never written out.
 */
export class Learner {
  /** The parameters and their gradient are given by their addresses in the arena. */
  readonly parameters: number;
  readonly gradient: number;
  /** The network frozen at the means and variances of the latest batch. */
  readonly forward: Forward;
  readonly #window: WindowRecords;
  readonly #layout: Layout;
  readonly #backward: Backward;
  readonly #inputGradient: InputGradient;
  readonly #inputScales: number;
  /** The numbers of the batch's records, the target and weight of each, and its group. */
  readonly #list: number;
  readonly #outcomes: number;
  readonly #groups: number;
  /** Partial sums of the gradient of one layer's weights. */
  readonly #lanes: number;
  /** Each hidden unit's mean on the latest batch, and then the reciprocal of its standard deviation. */
  readonly #means: Float64Array[];
  readonly #precisions: Float64Array[];

  constructor(window: WindowRecords, layout: Layout, capacity: number) {
    const { arena, design } = window;
    this.#window = window;
    this.#layout = layout;
    this.parameters = arena.allocate(4 * layout.size);
    this.gradient = arena.allocate(4 * layout.size);
    this.forward = new Forward(arena, design, layout, capacity);
    this.#backward = new Backward(this.forward);
    this.#inputGradient = new InputGradient(this.forward, capacity, window.train.spans.length);
    this.#inputScales = arena.copy(window.inputScales);
    this.#list = arena.allocate(4 * capacity);
    this.#outcomes = arena.allocate(8 * capacity);
    this.#groups = arena.allocate(4 * roundUp(capacity, 4));
    this.#lanes = arena.allocate(16 * Math.max(...layout.layers.slice(1).map(({ inputs, width }) => inputs * width)));
    this.#means = layout.layers.map(({ width }) => new Float64Array(width));
    this.#precisions = layout.layers.map(({ width }) => new Float64Array(width));
  }

  /** Passes some training rows, in order of month, through the network, freezing it at their means and variances. */
  freeze(batch: Int32Array): void {
    this.#pass(batch, spansWithin(batch, this.#window.train.spans));
  }

  /** The forward pass. As each chunk leaves the first layer, `entered` is told how many of the batch's rows have done so. */
  #pass(batch: Int32Array, spans: readonly Span[], entered?: (rows: number) => void): void {
    const { arena } = this.#window;
    const { forward } = this;
    const { layers } = this.#layout;
    const { inputs, width, bias } = layers[0];
    arena.kernels.scaleRows(forward.parameters, this.parameters, this.#inputScales, inputs, width);
    arena.f32(forward.parameters + 4 * bias, width).set(arena.f32(this.parameters + 4 * bias, width));
    forward.refresh();

    arena.i32(this.#list, batch.length).set(batch);
    const enter = this.#entrance(runsOf(spans, CHUNK), batch.length);
    for (let l = 0; l < layers.length; l++) {
      const sums = arena.f64(forward.sums, layers[l].width).fill(0);
      const squares = arena.f64(forward.squares, layers[l].width).fill(0);
      for (let start = 0; start < batch.length; start += CHUNK) {
        const rows = Math.min(CHUNK, batch.length - start);
        if (l === 0) {
          enter(start, rows);
          entered?.(start + rows);
        }
        forward.activate(l, start, rows);
      }
      if (l + 1 < layers.length) this.#normalise(l, sums, squares, batch.length);
    }
  }

  /**
   * Returns a function that takes each chunk of the batch in turn through the first layer, and copies its outcomes and
   * groups.
   */
  #entrance(runs: readonly Run[], batchRows: number): (start: number, rows: number) => void {
    const { arena, train, trainMonths } = this.#window;
    const { forward } = this;
    const isScattered = batchRows < LONG_STRETCH * trainMonths.length;
    const fetch = (start: number, rows: number) =>
      arena.kernels.fetchRecords(
        this.#outcomes + 8 * start,
        this.#groups + 4 * start,
        train.address,
        forward.stride,
        this.#list + 4 * start,
        rows,
      );
    let next = 0;
    return (start, rows) => {
      if (isScattered) fetch(start, rows);
      for (; next < runs.length && runs[next].start < start + rows; next++)
        forward.enter(train.address, this.#list + 4 * runs[next].start, runs, next, runs[next].start - start);
      if (!isScattered) fetch(start, rows);
    };
  }

  /** Sets `gradient` to that of the batch's weighted mean squared error, in units of the target's variance. */
  differentiate(batch: Int32Array): void {
    const { arena, train } = this.#window;
    const { layers, size } = this.#layout;
    const spans = spansWithin(batch, train.spans);
    this.#inputGradient.begin(spans);
    this.#pass(batch, spans, (end) => this.#inputGradient.keepRanks(train.address, this.#list, end));
    const rows = batch.length;
    arena.f32(this.gradient, size).fill(0);
    this.#differentiateLoss(rows);
    for (let l = layers.length - 1; l > 0; l--) {
      this.#differentiateFrozen(l, rows);
      this.#differentiateNormalisation(l - 1, rows);
    }
    this.#inputGradient.write(this.gradient, this.#groups, (start, count) => this.#descendTo(0, start, count));
    arena.kernels.scaleRows(this.gradient, this.gradient, this.#inputScales, layers[0].inputs, layers[0].width);
  }

  /**
   * Folds layer `l`'s batch normalisation into the weights of the layer above, which can then take layer `l`'s values
   * unnormalised.
   */
  #normalise(l: number, sums: Float64Array, squares: Float64Array, rows: number): void {
    const { arena } = this.#window;
    const { layers, size, frozenSize } = this.#layout;
    const { units, gain, shift } = layers[l];
    const { width, weights, bias } = layers[l + 1];
    const parameters = arena.f32(this.parameters, size);
    const frozen = arena.f32(this.forward.parameters, frozenSize);
    for (let j = 0; j < width; j++) frozen[bias + j] = parameters[bias + j];
    for (let i = 0; i < units; i++) {
      const mean = sums[i] / rows;
      const precision = 1 / Math.sqrt(Math.max(0, squares[i] / rows - mean * mean) + VARIANCE_FLOOR);
      const slope = parameters[gain + i] * precision;
      const level = parameters[shift + i] - slope * mean;
      this.#means[l][i] = mean;
      this.#precisions[l][i] = precision;
      for (let j = 0, at = weights + i * width; j < width; j++, at++) {
        frozen[at] = slope * parameters[at];
        frozen[bias + j] += level * parameters[at];
      }
    }
  }

  /** Replaces the outputs with the loss's derivatives. */
  #differentiateLoss(rows: number): void {
    const { arena, units, meanWeight } = this.#window;
    const last = this.#layout.layers.length - 1;
    const outcomes = arena.f32(this.#outcomes, 2 * rows);
    const outputs = arena.f32(this.forward.values[last], roundUp(rows, CHUNK)).fill(0, rows);
    const { centre } = units;
    const factor = 2 / (rows * meanWeight);
    const perUnit = units.spread > 0 ? 1 / units.spread : 0;
    let total = 0;
    for (let i = 0; i < rows; i++) {
      const target = (outcomes[2 * i] - centre) * perUnit;
      outputs[i] = factor * outcomes[2 * i + 1] * (outputs[i] - target);
      total += outputs[i];
    }
    arena.f32(this.gradient + 4 * this.#layout.layers[last].bias, 1)[0] = total;
  }

  /** Gives a hidden layer its derivatives on one chunk. It is called just before they are used, so they stay in the cache. */
  #descendTo(l: number, start: number, rows: number): void {
    this.#backward.descend(l + 1, start, rows, this.gradient + 4 * this.#layout.layers[l].bias);
  }

  /** The gradient of layer `l`'s frozen weights: the values below it, transposed, times its derivatives. */
  #differentiateFrozen(l: number, rows: number): void {
    const { forward } = this;
    const { kernels } = forward.arena;
    const { inputs, width, weights } = this.#layout.layers[l];
    for (let start = 0; start < rows; start += CHUNK) {
      const count = Math.min(CHUNK, rows - start);
      if (l + 1 < this.#layout.layers.length) this.#descendTo(l, start, count);
      kernels.correlate(
        this.#lanes,
        width,
        forward.valuesAt(l - 1, start),
        forward.activeAt(l - 1, start),
        forward.valuesAt(l, start),
        forward.activeAt(l, start),
        count,
      );
    }
    kernels.addLanes(this.gradient + 4 * weights, this.#lanes, inputs * width);
  }

  /** The chain rule through `#normalise` (Ioffe and Szegedy 2015, section 3). */
  #differentiateNormalisation(l: number, rows: number): void {
    const { arena } = this.#window;
    const { layers, size } = this.#layout;
    const { units, gain, shift } = layers[l];
    const { width, weights, bias } = layers[l + 1];
    const [parameters, gradient] = [arena.f32(this.parameters, size), arena.f32(this.gradient, size)];
    const [levels, slopes] = [arena.f32(this.#backward.levels, units), arena.f32(this.#backward.slopes, units)];
    for (let i = 0; i < units; i++) {
      const [mean, precision] = [this.#means[l][i], this.#precisions[l][i]];
      let byGain = 0;
      let byShift = 0;
      for (let j = 0, at = weights + i * width; j < width; j++, at++) {
        const standardised = (gradient[at] - mean * gradient[bias + j]) * precision;
        byGain += parameters[at] * standardised;
        byShift += parameters[at] * gradient[bias + j];
        gradient[at] = parameters[gain + i] * standardised + parameters[shift + i] * gradient[bias + j];
      }
      gradient[gain + i] = byGain;
      gradient[shift + i] = byShift;
      const share = (parameters[gain + i] * precision) / rows;
      slopes[i] = -share * precision * byGain;
      levels[i] = -share * (byShift - mean * precision * byGain);
    }
  }
}

/**
 * Divides a batch into spans of rows with the same macro values, given the spans of the sample that it was drawn from.
 */
function spansWithin(batch: Int32Array, spans: readonly Span[]): Span[] {
  let taken = 0;
  return spans.map(({ end, macro }) => {
    // The batch is in order of month, so the rows before `end` come first.
    for (let limit = batch.length; taken < limit; ) {
      const middle = (taken + limit) >> 1;
      if (batch[middle] < end) taken = middle + 1;
      else limit = middle;
    }
    return { end: taken, macro };
  });
}
