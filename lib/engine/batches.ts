// Groups a stage's tasks into invocations. How they are grouped changes the bill and the wait, never a result.
import { sum } from "../numeric/describe.ts";
import { SMALL_OBJECT_MB } from "./cache.ts";
import type { Task } from "./task.ts";

/** By the kind of function that runs a batch. `own` is the one for users' code, whose memory nobody can foresee. */
export const MEMORY_MB = { standard: 1769, large: 3008, own: 3008 } as const;
export type BatchSize = keyof typeof MEMORY_MB;

/** Node, the bundle and the buffers of reads in flight. */
const OVERHEAD_MB = 300;
/** What one function is assumed to get from S3. */
export const S3_MB_PER_SECOND = 80;
const S3_SECONDS_PER_REQUEST = 0.015;

interface BatchLimits {
  /** Aim for this many batches in a stage, each between `least` and `most` seconds long. */
  readonly count: number;
  readonly least: number;
  readonly most: number;
  /** A batch works at least this many times as long as it spends on loading its rows. */
  readonly workPerSetup: number;
  readonly waitsForS3: boolean;
}

const BATCH_LIMITS = {
  cloud: { count: 1000, least: 10, most: 240, workPerSetup: 12, waitsForS3: true },
  // Loading twice costs a laptop nothing while a core would stand idle.
  local: { count: 60, least: 0.2, most: 60, workPerSetup: 2, waitsForS3: false },
} satisfies Record<string, BatchLimits>;

export type Runner = keyof typeof BATCH_LIMITS;

/** The tasks that one invocation runs. */
export interface Batch {
  readonly tasks: readonly Task[];
  readonly count: number;
  readonly size: BatchSize;
  /** The expected time for computing. */
  readonly seconds: number;
  /** The most that any of its tasks borrows. */
  readonly borrowedMegabytes: number;
  /** The expected wait for S3 in the cloud, and the requests that it is spent on. */
  readonly transferSeconds: number;
  readonly reads: number;
  readonly writes: number;
  /** The part of the wait and the reads that is for small objects, which an invocation reads once however many tasks want them. */
  readonly kept: { readonly transferSeconds: number; readonly reads: number };
}

const transferSeconds = ({ reads }: Task): number =>
  reads ? reads.megabytes / S3_MB_PER_SECOND + reads.requests * S3_SECONDS_PER_REQUEST : 0;

const requestsOf = ({ reads }: Task): number => reads?.requests ?? 0;

const sizeOf = ({ megabytes = 0, runsUsersCode }: Task): BatchSize =>
  runsUsersCode ? "own" : megabytes + OVERHEAD_MB <= MEMORY_MB.standard ? "standard" : "large";

const most = (tasks: readonly Task[], measure: (task: Task) => number): number =>
  tasks.reduce((greatest, task) => Math.max(greatest, measure(task)), 0);

/** Tasks that run in a row and load what they share once. */
function runOf(tasks: Task[]): Batch {
  const small = tasks.filter(({ reads }) => reads && reads.megabytes <= SMALL_OBJECT_MB * reads.requests);
  const writes = sum(tasks.map((task) => 1 + (task.writes ?? 0)));
  return {
    writes,
    kept: { transferSeconds: most(small, transferSeconds), reads: most(small, requestsOf) },
    tasks,
    count: tasks.length,
    size: tasks.map(sizeOf).find((size) => size !== "standard") ?? "standard",
    seconds: most(tasks, (task) => task.setupSeconds ?? 0) + sum(tasks.map((task) => task.seconds)),
    borrowedMegabytes: most(tasks, (task) => task.borrowedMegabytes ?? 0),
    // Each task also looks for its output and a checkpoint, and writes its output.
    transferSeconds: most(tasks, transferSeconds) + (2 * tasks.length + writes) * S3_SECONDS_PER_REQUEST,
    reads: most(tasks, requestsOf) + 2 * tasks.length,
  };
}

/** Cuts tasks that share their setup into runs of about equal length. */
function cut(tasks: Task[], target: number, limits: BatchLimits): Batch[] {
  const setup = most(tasks, (task) => (task.setupSeconds ?? 0) + (limits.waitsForS3 ? transferSeconds(task) : 0));
  const least = tasks.every(({ isAwaited }) => isAwaited) ? 0 : limits.workPerSetup * setup;
  const length = Math.min(limits.most, Math.max(target, least));
  const count = Math.min(tasks.length, Math.max(1, Math.ceil(sum(tasks.map((task) => task.seconds)) / length)));
  const runs = Array.from({ length: count }, () => ({ tasks: [] as Task[], seconds: 0 }));
  for (const task of tasks.toSorted((a, b) => b.seconds - a.seconds)) {
    const shortest = runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
    shortest.tasks.push(task);
    shortest.seconds += task.seconds;
  }
  return runs.filter((run) => run.tasks.length > 0).map((run) => runOf(run.tasks));
}

function join(a: Batch, b: Batch): Batch {
  const [fewer, more] = a.kept.reads < b.kept.reads ? [a.kept, b.kept] : [b.kept, a.kept];
  return {
    kept: more,
    tasks: [...a.tasks, ...b.tasks],
    count: a.count + b.count,
    writes: a.writes + b.writes,
    size: a.size,
    seconds: a.seconds + b.seconds,
    borrowedMegabytes: Math.max(a.borrowedMegabytes, b.borrowedMegabytes),
    transferSeconds: a.transferSeconds + b.transferSeconds - fewer.transferSeconds,
    reads: a.reads + b.reads - fewer.reads,
  };
}

/** The longest batches come first, so that the stage does not end on one of them. `share` is these tasks' part of their stage. */
export function batchTasks(tasks: readonly Task[], runner: Runner, share = 1): Batch[] {
  const limits = BATCH_LIMITS[runner];
  const lengthOf = (batch: Batch) => batch.seconds + (limits.waitsForS3 ? batch.transferSeconds : 0);
  const total = sum(tasks.map((task) => task.seconds));
  const target = Math.min(limits.most, Math.max(limits.least, total / (share * limits.count)));

  const groups = new Map<string, Task[]>();
  for (const task of tasks) {
    const key = task.affinity ?? task.output;
    if (!groups.get(key)?.push(task)) groups.set(key, [task]);
  }

  const batches: Batch[] = [];
  const open: Partial<Record<BatchSize, number>> = {};
  for (const run of [...groups.values()].flatMap((group) => cut(group, target, limits))) {
    const index = open[run.size];
    if (index !== undefined && lengthOf(batches[index]) + lengthOf(run) <= target)
      batches[index] = join(batches[index], run);
    else open[run.size] = batches.push(run) - 1;
  }
  return batches.sort((a, b) => lengthOf(b) - lengthOf(a));
}
