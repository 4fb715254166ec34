import { createHash, randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { allocateFresh } from "../../lib/base/buffers.ts";
import { chunksOf, localSource, remoteSource } from "../../lib/base/byte-source.ts";
import { scratch } from "../support/scratch.ts";

it("streams a remote file through memory that it uses again, while the next part is already being fetched", async () => {
  const file = randomBytes(9e6);
  const buffers = [];
  const source = remoteSource(file.length, async (start, end, allocate = allocateFresh) => {
    const bytes = allocate(end - start);
    bytes.set(file.subarray(start, end));
    if (end - start > 1 << 20) buffers.push(bytes.buffer);
    return bytes;
  });
  for (const start of [5, 1000]) {
    const hash = createHash("md5");
    for await (const chunk of chunksOf(source, start, file.length, true)) hash.update(chunk);
    expect(hash.digest("hex")).toBe(createHash("md5").update(file.subarray(start)).digest("hex"));
  }
  expect([buffers.length, new Set(buffers).size]).toEqual([4, 2]);
});

it("names a file that has shrunk since its size was taken, and says what to do", async () => {
  const path = join(scratch(), "prices.csv");
  writeFileSync(path, "month,id\n");
  await expect(localSource(path, 100).read(0, 100)).rejects.toMatchObject({
    name: "StudyError",
    message: expect.stringMatching(/prices\.csv changed while it was being read\. Run the study again/),
  });
});
