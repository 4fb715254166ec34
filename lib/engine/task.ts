// What a task is. A task is a pure function from its inputs to one output, and the engine stores that output under a key
// which it computes from those same inputs. A task has no other way to reach data, so its key cannot miss anything.
import type { Allocate } from "../base/buffers.ts";
import type { ByteSource } from "../base/byte-source.ts";
import type { InputFile, Runtime } from "./runtime.ts";
import type { Stage } from "./stages.ts";
import type { Row, Slice, Table, TableIndex } from "./tables.ts";

/** The key of another task's output. The type parameter says what reading it gives. */
export type Ref<Output = unknown> = string & { readonly output?: Output };

/**
 * The one field of an input that is left out of keys. It says where some content lies, beside a digest of that content,
 * so that the same data in another place gives the same key. Only the engine makes or reads it.
 */
export const WHERE = "$where";

/** A user may give anything that name too, so a field is left out only if the engine made its value. */
const places = new WeakSet<object>();

export function placed<Place extends object>(place: Place): { readonly [WHERE]: Place } {
  places.add(place);
  return { [WHERE]: place };
}

export const isPlace = (key: string, item: unknown): boolean => key === WHERE && places.has(item as object);

/** An input that is left out of the key. It may decide whether a task fails, as a time limit does, but never its output. */
export type Unkeyed<T> = { readonly [WHERE]: T };
export const unkeyed = <T extends object>(value: T): Unkeyed<T> => placed(value);
export const unkeyedValue = <T>(input: Unkeyed<T>): T => input[WHERE];

/** A user's file as an input of a task. */
export interface FileInput {
  readonly name: string;
  readonly fingerprint: string;
  readonly [WHERE]: InputFile;
}

export const fileInput = (file: InputFile): FileInput => ({
  name: file.name,
  fingerprint: file.fingerprint,
  ...placed(file),
});

/** Reads the cache. Every object is checked, and a damaged or missing one throws `DamagedObject`. */
export interface Reader {
  read<T>(ref: Ref<T>): Promise<T>;
  /** All the rows of a slice at once. */
  rows<Cells>(slice: Slice<Cells>): Promise<Row<Cells>[]>;
  /** The rows of a slice in order, with at most two of its tables in memory. */
  stream<Cells>(slice: Slice<Cells>): AsyncIterable<Row<Cells>>;
  /** Like `stream` but faster, as each table is read into the memory of an earlier one. A row lasts only until the next is asked for. */
  scan<Cells>(slice: Slice<Cells>): AsyncIterable<Row<Cells>>;
}

export interface Closable {
  close(): Promise<void>;
}

export interface TaskContext extends Reader {
  /** Calls `read` with the path of a file's content, and gives its result with the SHA-256 of what was there to read. */
  readFile<T>(file: FileInput, read: (path: string) => Promise<T>): Promise<{ result: T; sha256: string }>;
  /** Like `readFile`, for reading only some ranges of a large file. Nothing is copied. */
  openFile<T>(file: FileInput, read: (source: ByteSource) => Promise<T>): Promise<T>;
  /** For a type that `keepsNothing`: working memory, which may hold anything at first and lasts until the output is stored. */
  readonly allocate?: Allocate;
  /** Stores a table beside this task's output. The output should hold the index, from which planners cut slices. */
  attach(name: string, table: Table): Promise<TableIndex>;
  /**
   * Does the work of another task, whose `refOf` is among this one's inputs and which attaches nothing. That task's output
   * is read if the cache has it whole. Otherwise `run` must give that very output, and it is stored for that task too.
   */
  standIn<T>(other: Ref<T>, run: () => Promise<T>): Promise<T>;
  /**
   * Builds something once for the tasks that a worker runs in a row. `from` lists the inputs that it is built from,
   * and only tasks with equal inputs get the same value. Nothing may change the value afterwards.
   */
  shared<T>(name: string, from: readonly unknown[], build: () => T | Promise<T>): Promise<T>;
  /**
   * Like `shared`, for something that must be closed, such as a process. The worker closes it when a task asks for
   * another, or when it has no more work. It must carry nothing from one task to the next.
   */
  keepOpen<T extends Closable>(from: readonly unknown[], open: () => T): Promise<T>;
  /** The invocation's time and memory, for work that cannot stop at a checkpoint. */
  readonly limits: Pick<Runtime, "remainingSeconds" | "memoryMb">;
  /** A folder that is removed when the task ends. */
  scratch(): Promise<string>;
  /** The state of the checkpoint that this call continues from, if any. */
  readonly resumed?: unknown;
  /** Call it after each step of long work. Near the deadline it stores `state()` and stops the task, to be called again. */
  checkpoint(state: () => unknown): void;
}

/** Code whose results are cached. Raise `version` whenever it would give another output for the same inputs. */
export interface Versioned {
  readonly version: number;
}

export interface TaskType<Inputs extends object = object, Output = unknown> extends Versioned {
  /** Unique, and safe as one part of a key. */
  readonly name: string;
  /** What the manifest counts it as. */
  readonly kind: string;
  readonly stage: Stage;
  /** The separately versioned code, such as a model, that it calls for these inputs. */
  calls?(inputs: Inputs): readonly Versioned[];
  /** Set if its `StudyError`s already say which file they are about, so that the task's label would add nothing. */
  readonly namesItsFile?: boolean;
  /** Set if it runs code that came with the study. In the cloud, only a function that is set apart for that runs it. */
  readonly runsUsersCode?: boolean;
  /** Set if it holds on to nothing that it read once it ends, so that the same memory can serve the next task. */
  readonly keepsNothing?: boolean;
  /** The inputs are shared with other tasks, so it must not change them. What it reads is its own. */
  run(inputs: Inputs, context: TaskContext): Promise<Output>;
}

/** What a task is expected to need. Batches and cost estimates rest on it, and the task itself never sees it. */
export interface Demand {
  /** Names the task in an error, such as "nn3, window 1995-01". */
  readonly label: string;
  /** On one core of the benchmark machine. */
  readonly seconds: number;
  /** The peak of the task's own data. */
  readonly megabytes?: number;
  /**
   * The buffers that it borrows (`lib/base/buffers.ts`) and that the next task of its batch uses again. A batch pays once
   * for first touching them, so leave that out of `seconds`.
   */
  readonly borrowedMegabytes?: number;
  /** Reads from the store. */
  readonly reads?: { readonly megabytes: number; readonly requests: number };
  /** The tables that it attaches, where they are enough to matter to the cost. */
  readonly writes?: number;
  /** Tasks with the same affinity are batched together, and pay `setupSeconds` and `reads` once for each batch. */
  readonly affinity?: string;
  readonly setupSeconds?: number;
  /** Set for the few tasks that a whole run waits for. They are spread over batches even though each repeats their setup. */
  readonly isAwaited?: boolean;
}

/** One task of a run. */
export interface Task extends Demand {
  /** The `name` of its type. */
  readonly type: string;
  readonly kind: string;
  readonly stage: Stage;
  readonly output: Ref;
  readonly inputs: object;
  /** Goes before any error of the task, where a run has several parts: such as "The variant window=rolling". */
  readonly owner?: string;
  /** Set by `Graph.addEach`. The inputs are then `{ rows }`, with the inputs of each row. */
  readonly each?: boolean;
  readonly runsUsersCode?: boolean;
}
