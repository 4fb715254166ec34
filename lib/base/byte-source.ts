// A large file that is read in ranges, from a disk or from S3.
import { open } from "node:fs/promises";
import { type Allocate, Loan } from "./buffers.ts";
import { StudyError } from "./errors.ts";

export interface ByteSource {
  readonly bytes: number;
  /** Is set if the file is on this machine. */
  readonly path?: string;
  /** The requests that it has made of S3. */
  readonly requests?: number;
  /**
   * The bytes from `start` up to but not including `end`, or to the end of the file. They must not be changed. With
   * `allocate`, they may lie in that memory.
   */
  read(start: number, end: number, allocate?: Allocate): Promise<Buffer>;
}

export const BLOCK_BYTES = 1 << 20;
/** S3 is asked for this much in one request. A longer read goes over several connections at once. */
export const PART_BYTES = 8 << 20;
const MOST_REMOTE_BYTES = 4 * PART_BYTES;

const bufferOf = ({ buffer, byteOffset, length }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, length);

export const changedMeanwhile = (name: string): StudyError =>
  new StudyError(`${name} changed while it was being read. Run the study again once the file is complete.`);

async function readInto(path: string, buffer: Buffer, start: number): Promise<Buffer> {
  const file = await open(path);
  try {
    for (let filled = 0; filled < buffer.length; ) {
      const { bytesRead } = await file.read(buffer, filled, buffer.length - filled, start + filled);
      if (bytesRead === 0) throw changedMeanwhile(path);
      filled += bytesRead;
    }
    return buffer;
  } finally {
    await file.close();
  }
}

export const localSource = (path: string, bytes: number): ByteSource => ({
  bytes,
  path,
  read: (start, end, allocate = Buffer.allocUnsafe) =>
    readInto(path, bufferOf(allocate(Math.max(0, Math.min(end, bytes) - start))), start),
});

/** A reader comes back often to the file's start and to the place of a cut, so the first and the latest block are kept. */
export function remoteSource(
  bytes: number,
  fetch: (start: number, end: number, allocate?: Allocate) => Promise<Uint8Array>,
): ByteSource {
  let requests = 0;
  const read = async (start: number, end: number, allocate?: Allocate) => {
    requests += Math.ceil((end - start) / PART_BYTES);
    return bufferOf(
      start < Math.min(end, bytes) ? await fetch(start, Math.min(end, bytes), allocate) : new Uint8Array(),
    );
  };
  const blocks = new Map<number, Promise<Buffer>>();
  return {
    bytes,
    get requests() {
      return requests;
    },
    async read(start, end, allocate) {
      const first = start - (start % BLOCK_BYTES);
      if (end > first + BLOCK_BYTES) return read(start, end, allocate);
      const block = blocks.get(first) ?? read(first, first + BLOCK_BYTES);
      if (first > 0) for (const other of blocks.keys()) if (other > 0) blocks.delete(other);
      blocks.set(first, block);
      return (await block).subarray(start - first, end - first);
    },
  };
}

/**
 * Streams a range. With `fleeting`, a chunk may be written over by the next. From S3 the reads start small, since many
 * readers want only the first lines, and after the first each is fetched while the one before it is used.
 */
export async function* chunksOf(
  source: ByteSource,
  start: number,
  end: number,
  fleeting = false,
): AsyncIterable<Buffer> {
  const { path } = source;
  if (path !== undefined) {
    const reused = fleeting ? Buffer.allocUnsafe(Math.max(0, Math.min(BLOCK_BYTES, end - start))) : undefined;
    for (let at = start; at < end; at += BLOCK_BYTES) {
      const next = Math.min(end, at + BLOCK_BYTES);
      yield await (reused ? readInto(path, reused.subarray(0, next - at), at) : source.read(at, next));
    }
    return;
  }
  const partAt = async (at: number) => {
    const loan = fleeting ? new Loan() : undefined;
    const next = Math.min(end, at + Math.min(MOST_REMOTE_BYTES, BLOCK_BYTES + 3 * (at - start)));
    return { loan, part: await source.read(at, next, loan?.allocate) };
  };
  let ahead: ReturnType<typeof partAt> | undefined;
  for (let at = start; at < end; ) {
    const { loan, part }: Awaited<ReturnType<typeof partAt>> = await (ahead ?? partAt(at));
    if (part.length === 0) throw new Error("The file was cut short while it was being read.");
    ahead = at > start && at + part.length < end ? partAt(at + part.length) : undefined;
    ahead?.catch(() => {});
    at += part.length;
    for (let i = 0; i < part.length; i += BLOCK_BYTES) yield part.subarray(i, i + BLOCK_BYTES);
    loan?.end();
  }
}
