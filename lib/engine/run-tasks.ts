// Runs tasks one after another, and stores their outputs.
import { dropIdleBuffers, Loan, withLoan } from "../base/buffers.ts";
import { changedMeanwhile } from "../base/byte-source.ts";
import { errorNamed, messageOf, StudyError } from "../base/errors.ts";
import { digestOfFile, isSha256 } from "../base/hash.ts";
import { isIntact } from "../base/pack.ts";
import { DamagedObject, findDamage, isCached, packCached, readerFrom, readerOf, unpackCached } from "./cache.ts";
import { OUTPUT_FIELD, type RowInputs } from "./graph.ts";
import type { KeptOpen } from "./kept-open.ts";
import { attachmentKey, checkpointKey } from "./layout.ts";
import { type Round, recordRepair, reportDamage } from "./repair.ts";
import type { Runtime } from "./runtime.ts";
import { makeScratch, removeScratch } from "./scratch.ts";
import type { SharedMemory } from "./shared-memory.ts";
import { readsFiles } from "./stages.ts";
import { indexTable, type Row, type Table } from "./tables.ts";
import { type FileInput, type Reader, type Ref, type Task, type TaskContext, type TaskType, WHERE } from "./task.ts";

/** Time kept back for storing a checkpoint and the receipt. */
const SAVING_SECONDS = 20;
/** After its first task, an invocation starts another only with this much time left beyond the task's own. */
const SPARE_SECONDS = 30;

/** What runs tasks: a Lambda function, or a thread on a laptop. */
export interface Executor {
  readonly runtime: Runtime;
  readonly types: readonly TaskType[];
  readonly memory: Pick<SharedMemory, "sharedFor">;
  readonly kept: KeptOpen;
}

/** Thrown through a task to stop it at a checkpoint. */
class Paused extends Error {
  readonly state: Uint8Array;

  constructor(state: Uint8Array) {
    super("Paused before the deadline.");
    this.state = state;
  }
}

/** Pauses once the next step, if it took twice as long as the longest so far, might not leave time to save. */
function watchDeadline(runtime: Runtime): TaskContext["checkpoint"] {
  let last = performance.now();
  let longest = 0;
  return (state) => {
    const now = performance.now();
    longest = Math.max(longest, (now - last) / 1000);
    last = now;
    if (runtime.remainingSeconds() < 2 * longest + SAVING_SECONDS) throw new Paused(packCached(state()));
  };
}

/** A file is hashed after it is read, so that one that was saved meanwhile is not cached under its old content's key. */
async function checkedDigest({ name, fingerprint, [WHERE]: { state } }: FileInput, path: string): Promise<string> {
  const { sha256 } = await digestOfFile(path, { sha256: fingerprint, state });
  if (!isSha256(fingerprint) || sha256 === fingerprint) return sha256;
  throw changedMeanwhile(name);
}

/** A change also explains a failure to read, since parts of two versions can look like a fault in the content. */
async function readUnchanged<T>(file: FileInput, path: string, read: () => Promise<T>) {
  const result = await read().catch(async (error) => {
    const change = isSha256(file.fingerprint) && (await checkedDigest(file, path).catch((failure) => failure));
    throw change instanceof StudyError ? change : error;
  });
  return { result, sha256: await checkedDigest(file, path) };
}

function fileAccess(runtime: Runtime, scratch: TaskContext["scratch"]): Pick<TaskContext, "readFile" | "openFile"> {
  return {
    async readFile(file, read) {
      const path = await runtime.fetchInput(file[WHERE], await scratch());
      return readUnchanged(file, path, () => read(path));
    },
    async openFile(file, read) {
      const source = await runtime.openInput(file[WHERE]);
      // An object in S3 is pinned, and cannot change.
      return source.path ? (await readUnchanged(file, source.path, () => read(source))).result : read(source);
    },
  };
}

/** Runs a task of `Graph.addEach`. Its rows mostly lie in one table, which is read once. They are too short to checkpoint. */
async function runEach(type: TaskType, { rows }: { rows: RowInputs[] }, context: TaskContext): Promise<Table> {
  const tables = new Map<string, Promise<unknown>>();
  const reader = readerFrom(<T>(ref: Ref<T>) => {
    if (!tables.has(ref)) tables.set(ref, context.read(ref));
    return tables.get(ref) as Promise<T>;
  });
  const rowContext = { ...context, ...reader, read: context.read, checkpoint: () => {} };
  const outputs: Row[] = [];
  for (const { at, inputs } of rows) outputs.push({ at, cells: [await type.run(inputs, rowContext)] });
  return { fields: [OUTPUT_FIELD], rows: outputs };
}

/** The same kind of error, with the task's owner and label before its message. */
function labelled(task: Task, type: TaskType, error: unknown): Error {
  const isNamed = error instanceof StudyError && type.namesItsFile;
  const labels = [task.owner, !isNamed && task.label].filter(Boolean);
  if (error instanceof DamagedObject || labels.length === 0) return error as Error;
  const message = [...labels, messageOf(error)].join(": ");
  return errorNamed(error instanceof Error ? error.name : "Error", message, { cause: error });
}

/** Runs a task and stores its output. False if it stored a checkpoint instead. */
async function runTask(
  { runtime, types, memory, kept }: Executor,
  run: string,
  reader: Reader,
  task: Task,
): Promise<boolean> {
  const { store } = runtime;
  const type = types.find(({ name }) => name === task.type);
  if (!type) throw new Error(`There is no task type "${task.type}": another version of Hindcast planned this run.`);
  const attachments: string[] = [];
  const loan = type.keepsNothing ? new Loan() : undefined;
  if (!loan && !readsFiles(type.stage)) dropIdleBuffers();
  let folder: Promise<string> | undefined;
  const scratch = () => {
    folder ??= makeScratch();
    return folder;
  };
  try {
    if (type.runsUsersCode && runtime.refusesUsersCode) {
      throw new StudyError(
        "this stack does not run users' own models. To allow that, run `hindcast deploy --own-models`.",
      );
    }
    const saved = task.each ? undefined : await store.get(checkpointKey(task.output));
    const resumable = saved !== undefined && isIntact(saved);
    if (saved && !resumable) await recordRepair(store, run, { key: checkpointKey(task.output) });
    const context: TaskContext = {
      ...(loan ? readerOf(store, loan.allocate) : reader),
      allocate: loan?.allocate,
      scratch,
      ...fileAccess(runtime, scratch),
      shared: memory.sharedFor(task),
      keepOpen: (from, open) => kept.keepOpen(from, open),
      limits: runtime,
      resumed: resumable ? unpackCached(saved) : undefined,
      checkpoint: watchDeadline(runtime),
      async standIn(other, run) {
        const stored = await store.get(other);
        if (stored && isIntact(stored)) return unpackCached(stored);
        const output = await run();
        await store.put(other, packCached(output));
        return output;
      },
      async attach(name, table) {
        const key = attachmentKey(task.output, name);
        attachments.push(key);
        const [, index] = await Promise.all([
          withLoan((allocate) => store.put(key, packCached(table, [], allocate))),
          (async () => indexTable(key, table))(),
        ]);
        return index;
      },
    };
    const output = task.each
      ? await runEach(type, task.inputs as { rows: RowInputs[] }, context)
      : await type.run(task.inputs, context);
    await store.put(task.output, packCached(output, attachments));
    loan?.end();
    if (saved) await store.delete(checkpointKey(task.output));
    return true;
  } catch (error) {
    if (!(error instanceof Paused)) throw labelled(task, type, error);
    await store.put(checkpointKey(task.output), error.state);
    return false;
  } finally {
    if (folder) await removeScratch(await folder);
  }
}

/**
 * Runs those of the tasks that are not finished. False means that it stopped short of its deadline, and should be called
 * again. If it meets a damaged object, it reports that and leaves the remaining tasks to the next round.
 */
export async function runTasks(executor: Executor, round: Round, tasks: readonly Task[]): Promise<boolean> {
  const { runtime } = executor;
  const { store } = runtime;
  const reader = readerOf(store);
  let started = false;
  for (const task of tasks) {
    const cached = await isCached(runtime, task.output);
    const damaged = cached && round.round ? await findDamage(store, task.output) : undefined;
    if (cached && !damaged) continue;
    const needed = SPARE_SECONDS + 3 * (task.seconds + (task.setupSeconds ?? 0));
    if (started && runtime.remainingSeconds() < needed) return false;
    started = true;
    if (damaged) await recordRepair(store, round.run, { key: damaged, kind: task.kind });
    try {
      if (!(await runTask(executor, round.run, reader, task))) return false;
    } catch (error) {
      if (!(error instanceof DamagedObject)) throw error;
      await reportDamage(store, round, error.key);
      return true;
    }
  }
  return true;
}
