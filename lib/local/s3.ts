// A local run's store or inputs in S3.
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import type { S3Client } from "@aws-sdk/client-s3";
import { type ByteSource, remoteSource } from "../base/byte-source.ts";
import { messageOf, StudyError } from "../base/errors.ts";
import type { InputFile } from "../engine/runtime.ts";
import { baseOf, filesMatching } from "../input/patterns.ts";
import { type FilePattern, noFileError } from "../pipeline/request.ts";
import { credentialsOf } from "../store/credentials.ts";
import { createS3Client, statusOf } from "../store/s3-client.ts";
import { listObjects } from "../store/s3-list.ts";
import { downloadObject, readObject } from "../store/s3-read.ts";
import { S3Store } from "../store/s3-store.ts";
import { type AwsIdentity, formatS3Url, parseS3Url, type S3Address } from "../store/s3-url.ts";

async function clientFor(aws: AwsIdentity = {}): Promise<S3Client> {
  const config = { ...aws, credentials: credentialsOf(aws.profile) };
  const client = createS3Client(config);
  // Any region will do for a start, since S3 redirects to the bucket's own.
  const region = await client.config.region().catch(() => undefined);
  return region ? client : createS3Client({ ...config, region: "us-east-1" });
}

export async function openS3Store({ bucket, key }: S3Address, aws?: AwsIdentity): Promise<S3Store> {
  return new S3Store(await clientFor(aws), bucket, key);
}

/** They are pinned by ETag, since reading by version needs a permission that a bucket's readers often lack. */
export async function resolveS3Pattern(file: FilePattern, aws?: AwsIdentity): Promise<InputFile[]> {
  const base = parseS3Url(baseOf(file.pattern));
  if (!base) throw new StudyError(`${file.role}.file: the bucket's name in ${file.pattern} cannot have a wildcard.`);
  const entries = await listObjects(await clientFor(aws), base).catch((cause: unknown) => {
    if (statusOf(cause) !== 403 && statusOf(cause) !== 404) throw cause;
    const fix = "Check the bucket's name, and that your credentials may list it.";
    throw new StudyError(`${file.role}.file: ${file.pattern} cannot be read (${messageOf(cause)}). ${fix}`, { cause });
  });
  const files = entries.map(({ key, size, etag }): InputFile => {
    const location = formatS3Url({ bucket: base.bucket, key });
    return { name: location, location, bytes: size, fingerprint: etag };
  });
  const matched = new Set(
    filesMatching(
      file.pattern,
      files.map(({ name }) => name),
    ),
  );
  if (matched.size === 0) throw noFileError(file, formatS3Url(base), "Keys are case-sensitive.");
  return files.filter(({ name }) => matched.has(name));
}

const replaced = ({ name }: InputFile) =>
  new StudyError(`${name} was replaced after the run started. Run the study again.`);

export async function fetchS3Input(file: InputFile, address: S3Address, scratch: string, aws?: AwsIdentity) {
  const path = join(scratch, randomUUID());
  if ((await downloadObject(await clientFor(aws), address, path)) === file.fingerprint) return path;
  throw replaced(file);
}

export async function openS3Input(file: InputFile, address: S3Address, aws?: AwsIdentity): Promise<ByteSource> {
  const client = await clientFor(aws);
  return remoteSource(file.bytes, async (start, end, allocate) => {
    const read = await readObject(client, address, { start, end }, allocate);
    if (read?.tag.replaceAll('"', "") !== file.fingerprint) throw replaced(file);
    return read.bytes;
  });
}
