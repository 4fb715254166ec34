// A stage's unfinished tasks, in batches, as its planner leaves them in the store for the workers. The tasks are stored
// in pages, and the stage's schedule only describes the batches, so that neither side needs all the tasks at once.
import { mapLimited } from "../base/concurrency.ts";
import { isIntact, pack, unpack } from "../base/pack.ts";
import { encodeJson, readBytes } from "../store/objects.ts";
import type { Store } from "../store/store.ts";
import { type Batch, type BatchSize, batchTasks, type Runner } from "./batches.ts";
import { type Cache, isCached } from "./cache.ts";
import { batchListKey, fingerprintOf, pageKey, scheduleKey } from "./layout.ts";
import type { Repair, Round } from "./repair.ts";
import { STAGES, type Stage } from "./stages.ts";
import type { Task } from "./task.ts";

export type TaskCounts = Record<string, { computed: number; reused: number }>;

/** A batch's number is its page's number times this, plus its place on the page. */
const PAGE_STRIDE = 1_000_000;

interface Scheduled<Described> {
  readonly stage: Stage;
  /** All the tasks, finished or not. */
  readonly tasks: number;
  readonly counts: TaskCounts;
  readonly batches: readonly Described[];
}

/** The tasks of one stage that are on one page. */
export type ScheduledPage = Scheduled<Batch>;

export type Schedule = Scheduled<Omit<Batch, "tasks" | "kept"> & { readonly batch: number }>;

/** Tasks and inputs stay packed, so that an invocation decodes only its own. */
interface StoredPage extends Scheduled<Omit<Batch, "tasks"> & { readonly tasks: Uint8Array }> {
  /** The inputs that several tasks take, once each. */
  readonly common: readonly Uint8Array[];
}

/** A task's `inputs` hold only its own. `common` gives the others' positions in the page, by name. */
type StoredTask = Task & { readonly common: Record<string, number> };

/** What a worker is called with. */
export interface BatchItem extends Round {
  readonly stage: Stage;
  readonly batch: number;
  readonly size: BatchSize;
}

/**
 * Without a cache, every task is still to do. A round of repairs also schedules the finished tasks, to check them.
 * They are batched at their full cost, so that those which must be computed again run side by side.
 */
export async function schedulePage(
  stage: Stage,
  page: { readonly tasks: readonly Task[]; readonly share: number },
  { cache, runner, repairing }: { cache?: Cache; runner: Runner; repairing?: boolean },
): Promise<ScheduledPage> {
  const tasks = page.tasks.filter((task) => task.stage === stage);
  const cached = cache ? await mapLimited(tasks, 48, (task) => isCached(cache, task.output)) : [];
  const counts: TaskCounts = {};
  for (const [i, { kind }] of tasks.entries()) {
    counts[kind] ??= { computed: 0, reused: 0 };
    counts[kind][cached[i] ? "reused" : "computed"]++;
  }
  const due = tasks.filter((_, i) => repairing || !cached[i]);
  return { stage, tasks: tasks.length, counts, batches: batchTasks(due, runner, page.share) };
}

/** A stage's schedule with one more page. The longest batches come first, so that the stage does not end on one of them. */
export function withPage(schedule: Schedule | undefined, number: number, page: ScheduledPage | StoredPage): Schedule {
  const batches = page.batches.map(
    ({ count, size, seconds, borrowedMegabytes, transferSeconds, reads, writes }, place) => {
      return {
        batch: number * PAGE_STRIDE + place,
        count,
        size,
        seconds,
        borrowedMegabytes,
        transferSeconds,
        reads,
        writes,
      };
    },
  );
  if (!schedule) return { stage: page.stage, tasks: page.tasks, counts: page.counts, batches };
  return {
    stage: page.stage,
    tasks: schedule.tasks + page.tasks,
    counts: addCounts([schedule, page]),
    batches: [...schedule.batches, ...batches].sort((a, b) => b.seconds - a.seconds),
  };
}

function packPage(schedule: ScheduledPage): Uint8Array {
  const [seen, positions] = [new Set<unknown>(), new Map<unknown, number>()];
  for (const input of schedule.batches.flatMap(({ tasks }) => tasks.flatMap(({ inputs }) => Object.values(inputs)))) {
    if (typeof input !== "object") continue;
    if (seen.has(input) && !positions.has(input)) positions.set(input, positions.size);
    seen.add(input);
  }
  const stored = (task: Task): StoredTask => {
    const entries = Object.entries(task.inputs);
    const inputs = Object.fromEntries(entries.filter(([, input]) => !positions.has(input)));
    const common = entries.flatMap(([name, input]) => (positions.has(input) ? [[name, positions.get(input)]] : []));
    return { ...task, inputs, common: Object.fromEntries(common) };
  };
  return pack({
    ...schedule,
    batches: schedule.batches.map(({ tasks, ...batch }) => ({
      ...batch,
      tasks: pack(tasks.map(stored)),
    })),
    common: [...positions.keys()].map((input) => pack(input)),
  } satisfies StoredPage);
}

/** One batch's tasks, and the size of function that they need. */
export async function readBatch(store: Store, item: Omit<BatchItem, "size">): Promise<Pick<Batch, "tasks" | "size">> {
  const page = await readWork<StoredPage>(store, pageKey(item, item.stage, Math.floor(item.batch / PAGE_STRIDE)));
  const { size, tasks } = page.batches[item.batch % PAGE_STRIDE];
  const decoded: unknown[] = [];
  const commonInput = (position: number) => {
    decoded[position] ??= unpack(page.common[position]);
    return decoded[position];
  };
  const withInputs = ({ common, ...task }: StoredTask): Task => {
    const others = Object.entries(common).map(([name, position]) => [name, commonInput(position)]);
    return { ...task, inputs: { ...task.inputs, ...Object.fromEntries(others) } };
  };
  return { size, tasks: unpack<StoredTask[]>(tasks).map(withInputs) };
}

/** Reads a packed object of `work/`. Those last for one run and cannot be computed again. */
export async function readWork<T>(store: Store, key: string): Promise<T> {
  const bytes = await readBytes(store, key);
  if (!isIntact(bytes)) throw new Error(`${store.locate(key)} was damaged during the run. Run the study again.`);
  return unpack<T>(bytes);
}

/** Gives the page that stands: the first one stored, so that a planner that is invoked twice cannot renumber batches under way. */
export async function storePage(store: Store, round: Round, number: number, page: ScheduledPage) {
  const key = pageKey(round, page.stage, number);
  const stands = page.batches.length === 0 || (await store.swap(key, packPage(page), undefined));
  return stands ? page : readWork<StoredPage>(store, key);
}

/** Here too the first one stands. */
export async function storeSchedule(store: Store, round: Round, schedule: Schedule): Promise<void> {
  await store.swap(scheduleKey(round, schedule.stage), pack(schedule), undefined);
}

export const readSchedule = (store: Store, round: Round, stage: Stage) =>
  readWork<Schedule>(store, scheduleKey(round, stage));

/** Writes the list that a Distributed Map reads its items from. */
export async function storeBatchList(store: Store, { run, round = 0 }: Round, schedule: Schedule): Promise<string> {
  const { stage, batches } = schedule;
  const key = batchListKey({ run, round }, stage);
  const items: BatchItem[] = batches.map(({ size, batch }) => ({ run, round, stage, batch, size }));
  if (items.length > 0) await store.put(key, encodeJson(items));
  return key;
}

export function addCounts(schedules: readonly Pick<Schedule, "counts">[]): TaskCounts {
  const total: TaskCounts = {};
  for (const [kind, { computed, reused }] of schedules.flatMap(({ counts }) => Object.entries(counts))) {
    total[kind] = { computed: computed + (total[kind]?.computed ?? 0), reused: reused + (total[kind]?.reused ?? 0) };
  }
  return total;
}

/** Each stage's schedule as a finished run first planned it, and the round in which it did. */
export function firstSchedules(store: Store, { run, round: last = 0 }: Round): Promise<(Schedule & Round)[]> {
  const firstOf = async (stage: Stage) => {
    let round = 0;
    while (round < last && !(await store.head(scheduleKey({ run, round }, stage)))) round++;
    return { ...(await readSchedule(store, { run, round }, stage)), run, round };
  };
  return Promise.all(STAGES.map(firstOf));
}

/** What a whole run computed and reused, by its first schedules. A repaired task counts as computed. */
export function countTasks(schedules: readonly Schedule[], repairs: readonly Repair[]): TaskCounts {
  const counts = addCounts(schedules);
  for (const { kind = "" } of repairs) {
    const { computed = 0, reused = 0 } = counts[kind] ?? {};
    if (reused > 0) counts[kind] = { computed: computed + 1, reused: reused - 1 };
  }
  return counts;
}

/** Those of some outputs, given by their fingerprints, that a run did not find in the cache in its ordinary round. */
export async function findMissed(store: Store, schedules: readonly (Schedule & Round)[], outputs: ReadonlySet<number>) {
  const missed: string[] = [];
  for (const schedule of outputs.size > 0 ? schedules.filter(({ round }) => !round) : []) {
    for (const number of new Set(schedule.batches.map(({ batch }) => Math.floor(batch / PAGE_STRIDE)))) {
      for (const { tasks } of (await readWork<StoredPage>(store, pageKey(schedule, schedule.stage, number))).batches) {
        const keys = unpack<StoredTask[]>(tasks).map(({ output }) => output);
        missed.push(...keys.filter((output) => outputs.has(fingerprintOf(output))));
      }
    }
  }
  return missed;
}
