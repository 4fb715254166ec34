// DuckDB reads only files. So for a file in S3 it is given one of the same length, in which only the ranges that it
// will ask for are filled in. The holes take no room on the disk.
import { mkdir, mkdtemp, open, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type ByteSource, chunksOf } from "../../base/byte-source.ts";

export interface SparseCopy {
  readonly path: string;
  /** Makes the range readable at `path`. */
  fill(start: number, end: number): Promise<void>;
}

export async function sparseCopy(source: ByteSource, scratch: string): Promise<SparseCopy> {
  if (source.path !== undefined) return { path: source.path, fill: async () => {} };
  await mkdir(scratch, { recursive: true });
  const path = join(await mkdtemp(join(scratch, "sparse-")), "content");
  await writeFile(path, "");
  await truncate(path, source.bytes);
  const filled: { start: number; end: number }[] = [];
  return {
    path,
    async fill(start, end) {
      if (filled.some((range) => range.start <= start && end <= range.end)) return;
      const file = await open(path, "r+");
      try {
        let at = start;
        for await (const chunk of chunksOf(source, start, Math.min(end, source.bytes), true)) {
          for (let done = 0; done < chunk.length; ) {
            done += (await file.write(chunk, done, chunk.length - done, at + done)).bytesWritten;
          }
          at += chunk.length;
        }
      } finally {
        await file.close();
      }
      filled.push({ start, end });
    },
  };
}
