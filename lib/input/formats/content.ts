// A file's bytes, whether they lie on disk or inside an archive.
import { pipeline, type Readable, type Transform } from "node:stream";
import { createGunzip } from "node:zlib";
import { type ByteSource, chunksOf } from "../../base/byte-source.ts";
import { messageOf, StudyError } from "../../base/errors.ts";
import { checkUnpackedSize } from "../limits.ts";

export const CHUNK_BYTES = 1 << 20;

export interface Content {
  readonly name: string;
  /** Where the bytes are on disk. Content that is inside an archive has no path. */
  readonly path?: string;
  /**
   * Streams the bytes. Each call starts again from the first byte. With `fleeting`, each chunk may be written over by
   * the next, which spares the cost of fresh memory.
   */
  chunks(options?: { readonly fleeting: boolean }): AsyncIterable<Buffer>;
}

export const damaged = (name: string, cause: string): StudyError =>
  new StudyError(`${name} is truncated or damaged (${cause}). Download or export it again.`);

export const contentOf = (name: string, source: ByteSource): Content => ({
  name,
  path: source.path,
  chunks: (options) => chunksOf(source, 0, source.bytes, options?.fleeting),
});

/** Streams packed bytes through a decompressor, and stops if they grow beyond the limits on size. */
export async function* unpack(
  name: string,
  packed: Readable | AsyncIterable<Buffer>,
  inflater: Transform & { bytesWritten: number },
) {
  let size = 0;
  try {
    // A failure of either stream surfaces in the loop.
    for await (const chunk of pipeline(packed, inflater, () => {})) {
      size += chunk.length;
      checkUnpackedSize(name, size, inflater.bytesWritten);
      yield chunk as Buffer;
    }
  } catch (error) {
    throw error instanceof StudyError ? error : damaged(name, messageOf(error));
  }
}

export const gunzipped = ({ name, chunks }: Content): Content => ({
  name,
  chunks: () => unpack(name, chunks(), createGunzip({ chunkSize: CHUNK_BYTES })),
});

/** Reads the start of the content: at least `bytes` bytes, or all of it if it is shorter. */
export async function headOf(content: Content, bytes: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of content.chunks()) {
    parts.push(chunk);
    size += chunk.length;
    if (size >= bytes) break;
  }
  return Buffer.concat(parts);
}
