import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from "hyparquet";
import { expect, it } from "vitest";
import { pack, unpack } from "../../lib/base/pack.ts";
import { encodeRowGroup, joinRowGroups } from "../../lib/base/row-groups.ts";
import { Random } from "../../lib/numeric/random.ts";
import { scratch } from "../support/scratch.ts";

const FIELDS = [
  { name: "part", type: "INT32", repetition_type: "REQUIRED" },
  { name: "id", type: "BYTE_ARRAY", converted_type: "UTF8", repetition_type: "OPTIONAL" },
  { name: "x", type: "DOUBLE", repetition_type: "REQUIRED" },
  { name: "y", type: "DOUBLE", repetition_type: "OPTIONAL" },
];

it("row groups that were encoded apart make a file that DuckDB and hyparquet read back", async () => {
  const random = new Random("row groups");
  // Each is the rows, the distinct ids and the share of nulls.
  const shapes = [1, 7, 0, 9, 3000].flatMap((rows) => [
    [rows, 1, 0],
    [rows, 0, 1],
    [rows, 2, 0.5],
    [rows, 700, 0.02],
  ]);
  const expected = [];
  const groups = shapes.map(([count, distinct, nulls], part) => {
    const values = Array.from({ length: distinct }, (_, i) => `é"${i}`);
    const draw = (type, value, missing) =>
      type.from({ length: count }, () => (random.uniform() < nulls ? missing : value()));
    const codes = draw(Int32Array, () => random.below(distinct), -1);
    const y = draw(Float64Array, () => random.normal(), Number.NaN);
    const x = Float64Array.from(y, () => random.normal());
    for (const [i, code] of codes.entries()) {
      expected.push({ part, id: values[code] ?? null, x: x[i], y: Number.isNaN(y[i]) ? null : y[i] });
    }
    const parts = { values: [-1, part, 99], codes: new Int32Array(count).fill(1), ascending: true };
    return unpack(pack(encodeRowGroup(FIELDS, [parts, { values, codes }, x, y])));
  });
  const path = join(scratch(), "joined.parquet");
  await writeFile(path, joinRowGroups(FIELDS, groups));

  const file = await asyncBufferFromFile(path);
  expect(await parquetReadObjects({ file })).toEqual(expected);
  const { row_groups } = await parquetMetadataAsync(file);
  expect(row_groups).toHaveLength(16);
  expect(row_groups[3].columns[0].meta_data.statistics).toMatchObject({ min_value: 3, max_value: 3 });

  const duck = await (await DuckDBInstance.create()).connect();
  const select = async (where) => (await duck.runAndReadAll(`FROM read_parquet(?) ${where}`, [path])).getRowObjectsJS();
  expect(await select("")).toEqual(expected);
  expect(await select("WHERE part = 14")).toEqual(expected.filter(({ part }) => part === 14));
});
