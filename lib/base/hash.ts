import { createHash, type Hash, hash as hashAtOnce } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";

const labelOf = (view: ArrayBufferView): string => `${view.constructor.name}:${view.byteLength}:`;
const bytesOf = (view: ArrayBufferView) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

function feed(hash: Hash, value: unknown): void {
  if (ArrayBuffer.isView(value)) {
    hash.update(labelOf(value));
    hash.update(bytesOf(value));
  } else if (Array.isArray(value)) {
    if (value.every((item) => typeof item === "string")) hash.update(JSON.stringify(value));
    else {
      hash.update(`[${value.length}:`);
      for (const item of value) feed(hash, item);
    }
  } else if (value !== null && typeof value === "object") {
    const fields = Object.entries(value).filter(([, item]) => item !== undefined);
    hash.update(`{${fields.length}:`);
    for (const [key, item] of fields.sort(([a], [b]) => (a < b ? -1 : 1))) {
      hash.update(JSON.stringify(key));
      feed(hash, item);
    }
  } else {
    hash.update(typeof value === "string" ? JSON.stringify(value) : `${value};`);
  }
}

/** A table may have millions of cells that are short arrays. Copying one here costs less than starting a streaming hash. */
const SHORT_BYTES = 1 << 15;
const shortArray = Buffer.alloc(SHORT_BYTES + 64);

/** 32 hex digits that identify plain data and typed arrays, whatever the order of an object's keys. */
export function hashOf(value: unknown): string {
  if (ArrayBuffer.isView(value) && value.byteLength <= SHORT_BYTES) {
    const start = shortArray.write(labelOf(value), "latin1");
    shortArray.set(bytesOf(value), start);
    return hashAtOnce("sha256", shortArray.subarray(0, start + value.byteLength)).slice(0, 32);
  }
  const hash = createHash("sha256");
  feed(hash, value);
  return hash.digest("hex").slice(0, 32);
}

/** 52 bits for a text, far more cheaply than by `hashOf`. It is for sampling and counting texts, never for a key. */
export function quickHash(text: string): number {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let i = 0; i < text.length; i++) {
    low = Math.imul(low ^ text.charCodeAt(i), 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ low, 0x85ebca6b);
  }
  return (Math.imul(high ^ (high >>> 13), 0xc2b2ae35) >>> 12) * 0x1_0000_0000 + (low >>> 0);
}

export const isSha256 = (text: string): boolean => /^[0-9a-f]{64}$/.test(text);

/** Only files this large are worth remembering. */
export const LARGE_BYTES = 1 << 20;
/** A file's times are taken from a coarse clock, so one that is younger than this could change and keep its times. */
const TIME_GRAIN_MS = 2500;
/** FAT, exFAT and mounts of buckets keep no time of their own for a change, and no time finer than this. */
const COARSE_TIME_NS = 10_000_000n;

export interface FileDigest {
  readonly sha256: string;
  /**
   * A large file's path, device, inode, size, and times of writing and of change. It is left out if the file is so
   * young that another write might not move them.
   */
  readonly state?: string;
  /** The time of change is the system's own, which no program can set back. So the state holds beyond this run. */
  readonly isLasting?: boolean;
}

/** The digests of the large files that this thread has hashed, by their state. */
const hashed = new Map<string, string>();

async function stateOf(path: string, file: FileHandle): Promise<{ size: number } & Omit<FileDigest, "sha256">> {
  const { dev, ino, size, mtimeNs, ctimeNs, ctimeMs } = await file.stat({ bigint: true });
  if (size < LARGE_BYTES || Date.now() - Number(ctimeMs) <= TIME_GRAIN_MS) return { size: Number(size) };
  const state = [path, dev, ino, size, mtimeNs, ctimeNs].join();
  return { size: Number(size), state, isLasting: ctimeNs % COARSE_TIME_NS !== 0n };
}

/** Each part is read while the one before it is hashed. */
async function hashContent(file: FileHandle, size: number): Promise<string> {
  const hash = createHash("sha256");
  const buffers = [0, 1].map(() => Buffer.allocUnsafe(Math.min(size + 1024, 4 << 20)));
  let part = await file.read({ buffer: buffers[0] });
  for (let turn = 1; part.bytesRead > 0; turn = 1 - turn) {
    const next = file.read({ buffer: buffers[turn] });
    hash.update(part.buffer.subarray(0, part.bytesRead));
    part = await next;
  }
  return hash.digest("hex");
}

/** The same digest as `sha256sum`. A large file is not read if its state is that of `known`, or of an earlier call. */
export async function digestOfFile(path: string, known?: FileDigest): Promise<FileDigest> {
  const file = await open(path);
  try {
    const { size, state, isLasting } = await stateOf(path, file);
    if (state === undefined) return { sha256: await hashContent(file, size) };
    const sha256 = (known?.state === state ? known.sha256 : hashed.get(state)) ?? (await hashContent(file, size));
    hashed.set(state, sha256);
    return { sha256, state, isLasting };
  } finally {
    await file.close();
  }
}

export const sha256OfFile = async (path: string): Promise<string> => (await digestOfFile(path)).sha256;
