import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { remoteSource } from "../base/byte-source.ts";
import { StudyError } from "../base/errors.ts";
import type { InputFile, Runtime } from "../engine/runtime.ts";
import { downloadObject, readObject } from "../store/s3-read.ts";
import type { S3Store } from "../store/s3-store.ts";
import { DATA_PREFIX, ENVIRONMENTS_PREFIX, UPLOADS_PREFIX } from "./keys.ts";

/** The part of Lambda's context that the pipeline needs. */
export interface LambdaContext {
  readonly memoryLimitInMB: string;
  getRemainingTimeInMillis(): number;
}

/** A function's own files, other buckets and the rest of this one are out of a study's reach. */
function assertReadable({ name, location, version }: InputFile): void {
  const inData = [DATA_PREFIX, UPLOADS_PREFIX, ENVIRONMENTS_PREFIX].some((prefix) => location.startsWith(prefix));
  if (!inData || location.split("/").includes("..") || version === undefined) {
    throw new StudyError(`${name}: a cloud run reads only object versions under ${DATA_PREFIX} or ${UPLOADS_PREFIX}.`);
  }
}

export function lambdaRuntime(store: S3Store, context: LambdaContext, cacheSeconds: number): Runtime {
  return {
    store,
    cacheSeconds,
    refusesUsersCode: true,
    memoryMb: Number(context.memoryLimitInMB),
    remainingSeconds: () => context.getRemainingTimeInMillis() / 1000,
    async fetchInput(file, scratch) {
      assertReadable(file);
      const path = join(scratch, randomUUID());
      await downloadObject(store.client, { bucket: store.bucket, key: file.location, version: file.version }, path);
      return path;
    },
    async openInput(file) {
      assertReadable(file);
      const source = { bucket: store.bucket, key: file.location, version: file.version };
      return remoteSource(file.bytes, async (start, end, allocate) => {
        const read = await readObject(store.client, source, { start, end }, allocate);
        if (!read)
          throw new StudyError(`${file.name} was deleted from the bucket during the run. Run the study again.`);
        return read.bytes;
      });
    },
  };
}
