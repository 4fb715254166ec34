// The one model of what a run costs and how long it takes, for estimates, budgets and the manifest alike.

import { type Batch, MEMORY_MB, S3_MB_PER_SECOND } from "../engine/batches.ts";
import { readsFiles, type Stage } from "../engine/stages.ts";
import type { Demand } from "../engine/task.ts";
import { sum } from "../numeric/describe.ts";
import type { Usage } from "../results/manifest.ts";

/** US dollars in us-east-1, without the free tier. */
const PRICES = {
  gbSecond: { arm64: 0.0000133334, x86: 0.0000166667 },
  diskGbSecond: 0.0000000309,
  invocation: 0.0000002,
  transition: 0.000025,
  read: 0.0000004,
  write: 0.000005,
};

/** The states entered, and one more for an execution's end: for a stage with work, a batch, and the run as a whole. */
const TRANSITIONS = { stage: 3, batch: 5, run: 6 };

/** Lambda bills only the part of a function's disk that is above this. */
const FREE_DISK_MB = 512;

/**
 * Only reading, publishing and users' own models write files, and they get the largest disk that Lambda has. A slice needs
 * under 2 GB, but the same function unpacks the files that cannot be sliced, and the rest adds 0.6% to its price.
 */
export const diskMbOf = (work: Invocation["stage"] | "own"): number =>
  readsFiles(work) || work === "publish" || work === "own" ? 10_240 : FREE_DISK_MB;

const COLD_START_SECONDS = 0.5;
/**
 * A task's seconds are measured in a process that has run such tasks before. A new process takes this much longer, since
 * it must compile their code and take a page fault for every 4 kB of the buffers that they borrow.
 */
const WARMING = { seconds: 0.2, secondsPerMegabyte: 0.004 };
/** Planning a stage and starting its Distributed Map. */
const STAGE_SECONDS = 2;
/** Children that a Distributed Map starts each second. */
const STARTS_PER_SECOND = 100;

/** One call of a function, as it is billed. */
export interface Invocation {
  readonly stage: Stage | "plan" | "publish";
  readonly seconds: number;
  readonly memoryMb: number;
  readonly requests: Usage["requests"];
  /** It planned a stage with nothing to do, which the state machine passes over. */
  readonly idle?: boolean;
  /** How often the state machine had retried the call. A throttled try runs nothing, but is billed as a transition. */
  readonly retries?: number;
  /** It ran on the function for users' own models. */
  readonly own?: boolean;
}

export function usageOf({ stage, seconds, memoryMb, requests, idle, own, retries = 0 }: Invocation): Usage {
  const gbSeconds = (seconds * memoryMb) / 1024;
  const states = TRANSITIONS[stage === "plan" ? "stage" : stage === "publish" ? "run" : "batch"];
  const transitions = idle ? 0 : states + retries;
  const dollars =
    // Only ingest and users' Python have native code, and it is built for x86.
    gbSeconds * PRICES.gbSecond[own || readsFiles(stage) ? "x86" : "arm64"] +
    ((seconds * (diskMbOf(own ? "own" : stage) - FREE_DISK_MB)) / 1024) * PRICES.diskGbSecond +
    PRICES.invocation +
    transitions * PRICES.transition +
    requests.read * PRICES.read +
    requests.write * PRICES.write;
  return { gbSeconds, invocations: 1, transitions, requests, dollars };
}

export function totalUsage(parts: readonly Usage[]): Usage {
  const total = (measure: (usage: Usage) => number) => sum(parts.map(measure));
  return {
    gbSeconds: total((usage) => usage.gbSeconds),
    invocations: total((usage) => usage.invocations),
    transitions: total((usage) => usage.transitions),
    requests: { read: total((usage) => usage.requests.read), write: total((usage) => usage.requests.write) },
    dollars: total((usage) => usage.dollars),
  };
}

type BatchCost = Omit<Batch, "tasks" | "kept">;

/** How long a batch computes in a new process. Estimates assume one for every invocation, though Lambda may reuse a process. */
export const secondsInNewProcess = ({
  seconds,
  borrowedMegabytes = 0,
}: Pick<Demand, "seconds" | "borrowedMegabytes">): number =>
  seconds + WARMING.seconds + borrowedMegabytes * WARMING.secondsPerMegabyte;

/** The work ahead of a run. */
export interface Workload {
  readonly stages: readonly { readonly stage: Stage; readonly tasks: number; readonly batches: readonly BatchCost[] }[];
  readonly publishSeconds: number;
  /** What publishing reads from the store and writes to it. */
  readonly publishMegabytes?: number;
}

export interface Projection {
  readonly usage: Usage;
  /** On one core, without waiting for S3. */
  readonly computeSeconds: number;
  /** From start to report, with this many functions at once. */
  seconds(concurrency: number): number;
}

/** When the last of `lengths` ends, if each starts in turn on the first lane that is free. */
function makespan(lengths: readonly number[], concurrency: number): number {
  const lanes = new Float64Array(Math.min(concurrency, lengths.length));
  for (const [i, length] of lengths.entries()) {
    const lane = lanes.reduce((first, end, j) => (end < lanes[first] ? j : first), 0);
    lanes[lane] = Math.max(lanes[lane], i / STARTS_PER_SECOND) + length;
  }
  return lanes.reduce((last, end) => Math.max(last, end), 0);
}

export interface Machine {
  /** How many times slower its core is than the one that the tasks' seconds were measured on. */
  readonly slowdown?: number;
  /** A laptop keeps its workers for the whole run, and does not wait for S3. */
  readonly onLambda?: boolean;
}

export function project(
  { stages, publishSeconds, publishMegabytes = 0 }: Workload,
  { slowdown = 1, onLambda = true }: Machine = {},
): Projection {
  const lengthOf = (work: Pick<BatchCost, "seconds" | "borrowedMegabytes" | "transferSeconds">) =>
    onLambda
      ? COLD_START_SECONDS + slowdown * secondsInNewProcess(work) + work.transferSeconds
      : slowdown * work.seconds;
  const publish = lengthOf({
    seconds: publishSeconds,
    borrowedMegabytes: 0,
    transferSeconds: publishMegabytes / S3_MB_PER_SECOND,
  });
  const invocations = stages.flatMap(({ stage, tasks, batches }): Invocation[] => [
    {
      stage: "plan",
      idle: batches.length === 0,
      seconds: (onLambda ? 0.2 : 0.01) + tasks / 1500,
      memoryMb: MEMORY_MB.standard,
      requests: { read: tasks + 2, write: onLambda ? 4 : 3 },
    },
    ...batches.map((batch) => ({
      stage,
      own: batch.size === "own",
      seconds: lengthOf(batch),
      memoryMb: MEMORY_MB[readsFiles(stage) ? "large" : batch.size],
      requests: { read: batch.reads + 1, write: batch.writes + (onLambda ? 2 : 1) },
    })),
  ]);
  invocations.push({
    stage: "publish",
    seconds: publish,
    memoryMb: MEMORY_MB.large,
    requests: { read: 50, write: 10 },
  });
  const planning = sum(
    invocations.filter(({ stage }) => stage === "plan").map(({ seconds }) => seconds + STAGE_SECONDS),
  );
  return {
    usage: totalUsage(invocations.map(usageOf)),
    computeSeconds: publishSeconds + sum(stages.flatMap(({ batches }) => batches.map((batch) => batch.seconds))),
    seconds: (concurrency) =>
      planning + publish + sum(stages.map(({ batches }) => makespan(batches.map(lengthOf), concurrency))),
  };
}

export const formatDollars = (dollars: number): string => `$${dollars.toFixed(dollars < 0.1 ? 4 : 2)}`;
