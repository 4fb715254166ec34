// Writes and reads the objects of the cache: tasks' outputs, the tables attached to them, and checkpoints.
import { type Allocate, Loan } from "../base/buffers.ts";
import { mapLimited, readAhead } from "../base/concurrency.ts";
import { isIntact, pack, unpack } from "../base/pack.ts";
import type { Store } from "../store/store.ts";
import { LONGEST_RUN_DAYS, type Runtime } from "./runtime.ts";
import { rowsOfSlice, type Slice, type Table } from "./tables.ts";
import { type Reader, type Ref, WHERE } from "./task.ts";

/** Objects up to this size cost more to ask for again than to keep in memory. */
export const SMALL_OBJECT_MB = 0.5;
const KEPT_BYTES = 64e6;

interface Cached<T> {
  readonly value: T;
  /** The keys of the tables that the task stored beside this output. */
  readonly attachments: readonly string[];
}

/** A cached object that is missing or fails its checksum. The run answers it with a repair, not with a failure. */
export class DamagedObject extends Error {
  override readonly name = "DamagedObject";
  readonly key: string;

  constructor(store: Store, key: string) {
    super(`${store.locate(key)} is damaged or missing.`);
    this.key = key;
  }
}

export const packCached = (value: unknown, attachments: readonly string[] = [], allocate?: Allocate): Uint8Array =>
  pack({ value, attachments } satisfies Cached<unknown>, undefined, allocate);

export const unpackCached = <T>(bytes: Uint8Array): T => unpack<Cached<T>>(bytes).value;

async function readIntact(store: Store, key: string, allocate?: Allocate): Promise<Uint8Array> {
  const bytes = await store.get(key, undefined, allocate);
  if (!bytes || !isIntact(bytes)) throw new DamagedObject(store, key);
  return bytes;
}

export type Cache = Pick<Runtime, "store" | "cacheSeconds">;

/** Whether an object is in the cache and will still be there when the run ends. It does not read the object. */
export async function isCached({ store, cacheSeconds }: Cache, key: string): Promise<boolean> {
  const entry = await store.head(key);
  if (!entry) return false;
  // A bucket's own rule may expire it sooner than the stack was told. Even under a very short rule a new object must
  // count, or a batch that pauses would start again from its first task for ever.
  const lifetime = (entry.expires ?? Number.POSITIVE_INFINITY) - entry.modified;
  const useful = Math.max(lifetime - LONGEST_RUN_DAYS * 86_400_000, lifetime / 2);
  return Date.now() - entry.modified < Math.min(useful, 1000 * (cacheSeconds ?? Number.POSITIVE_INFINITY));
}

/** Reads an output and all that is attached to it, and gives the key of the first object that is damaged or missing. */
export async function findDamage(store: Store, output: Ref): Promise<string | undefined> {
  try {
    const { attachments } = unpack<Cached<unknown>>(await readIntact(store, output));
    await mapLimited(attachments, 2, async (key) => void (await readIntact(store, key)));
    return undefined;
  } catch (error) {
    if (error instanceof DamagedObject) return error.key;
    throw error;
  }
}

/**
 * A reader that gets whole objects from `read`. A scan offers `read` memory that it will later overwrite, so a `read`
 * that keeps its objects must ignore the offer.
 */
export function readerFrom(read: <T>(ref: Ref<T>, offered?: Allocate) => Promise<T>): Reader {
  const rowsIn = async <Cells>(object: string, slice: Slice<Cells>, offered?: Allocate) =>
    rowsOfSlice(await read<Table>(object, offered), slice);
  return {
    read: (ref) => read(ref),
    rows: async (slice) => (await mapLimited(slice[WHERE].objects, 8, (object) => rowsIn(object, slice))).flat(),
    async *stream(slice) {
      for await (const rows of readAhead(slice[WHERE].objects, 2, (object) => rowsIn(object, slice))) yield* rows;
    },
    async *scan(slice) {
      const borrow = async (object: string) => {
        const loan = new Loan();
        return { loan, rows: await rowsIn(object, slice, loan.allocate) };
      };
      for await (const { loan, rows } of readAhead(slice[WHERE].objects, 2, borrow)) {
        yield* rows;
        loan.end();
      }
    },
  };
}

/**
 * A reader for one invocation. Neighbouring tasks read nearly the same objects, so it keeps the small ones. With
 * `allocate`, what it reads lies in that memory, and the reader must last no longer.
 */
export function readerOf(store: Store, allocate?: Allocate): Reader {
  const small = new Map<string, Uint8Array>();
  let kept = 0;
  return readerFrom(async <T>(ref: Ref<T>, offered = allocate) => {
    // A task may write to the arrays that it reads, so the kept bytes are never the ones that it is given.
    const known = small.get(ref);
    if (known) return unpackCached<T>(new Uint8Array(known));
    const bytes = await readIntact(store, ref, offered);
    if (!small.has(ref) && bytes.length <= SMALL_OBJECT_MB * 1e6 && kept < KEPT_BYTES) {
      small.set(ref, new Uint8Array(bytes));
      kept += bytes.length;
    }
    return unpackCached<T>(bytes);
  });
}

/** Gives all who ask the very same objects, which none may change. So what a sweep's variants have in common is read and hashed once. */
export function sharingReader(store: Store): Reader {
  const [{ read }, values] = [readerOf(store), new Map<string, Promise<unknown>>()];
  return readerFrom(<T>(ref: Ref<T>) => {
    if (!values.has(ref)) values.set(ref, read(ref));
    return values.get(ref) as Promise<T>;
  });
}
