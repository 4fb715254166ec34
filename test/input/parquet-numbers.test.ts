// Columns of floating-point numbers are decoded without DuckDB where their layout is usual.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, it, onTestFinished, vi } from "vitest";
import { openParquet } from "../../lib/input/formats/parquet.ts";
import { flatFooter, NumberColumns } from "../../lib/input/formats/parquet-numbers.ts";
import { CODECS } from "../../lib/input/formats/parquet-pages.ts";
import { scratch } from "../support/scratch.ts";

const ROWS = 5000;
const folder = scratch();

/** Each column in SQL and in JavaScript: distinct values, few values, float32, long gaps, and nothing at all. */
const COLUMNS = [
  ["if(i % 7 = 0, NULL, i / 3)::DOUBLE", (i) => (i % 7 === 0 ? null : i / 3)],
  ["if(i % 3 = 0, NULL, i * i % 300)::DOUBLE", (i) => (i % 3 === 0 ? null : (i * i) % 300)],
  ["if(i % 5 = 0, NULL, i / 7)::FLOAT", (i) => (i % 5 === 0 ? null : Math.fround(i / 7))],
  ["if(i < 3000, NULL, i // 500)::FLOAT", (i) => (i < 3000 ? null : Math.floor(i / 500))],
  ["NULL::DOUBLE", () => null],
];
const cellsOf = (cell) => Array.from({ length: ROWS }, (_, i) => cell(i));
const EXPECTED = COLUMNS.map(([, cell]) => cellsOf(cell).map((value) => value ?? Number.NaN));

async function decoded(path) {
  const numbers = new NumberColumns(path, await flatFooter(path), [...COLUMNS.keys()], { first: 0, end: ROWS });
  const columns = COLUMNS.map(() => []);
  for (const rows of [1, 2999, 2000]) {
    const cells = [];
    expect(numbers.read(rows, cells)).toBe(true);
    for (const [j, column] of columns.entries()) column.push(...cells[j]);
  }
  numbers.close();
  return columns;
}

function written(name, options = {}) {
  const columnData = COLUMNS.map(([sql, cell], j) => ({
    name: `c${j}`,
    type: sql.split("::")[1],
    data: cellsOf(cell),
  }));
  const path = join(folder, name);
  writeFileSync(path, Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 2100, pageSize: 3000, ...options })));
  return path;
}

it("decodes pages of the first version, with each codec", async () => {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  for (const codec of ["uncompressed", "snappy", "gzip"]) {
    const path = join(folder, codec);
    const rows = `SELECT ${COLUMNS.map(([sql], j) => `${sql} AS c${j}`)} FROM range(${ROWS}) AS t(i)`;
    await connection.run(`COPY (${rows}) TO '${path}' (FORMAT parquet, COMPRESSION ${codec}, ROW_GROUP_SIZE 2048)`);
    expect(await decoded(path), codec).toEqual(EXPECTED);
  }
  connection.closeSync();
  instance.closeSync();
});

it("decodes pages of the second version, several to a chunk", async () => {
  expect(await decoded(written("second"))).toEqual(EXPECTED);
});

it("unpacks an empty page, such as the dictionary that arrow-rs gives a column with no values", () => {
  expect(() => CODECS.GZIP(gzipSync(""), new Uint8Array(0))).not.toThrow();
  expect(() => CODECS.GZIP(gzipSync("x"), new Uint8Array(0))).toThrow();
});

it("leaves the rest of a file to DuckDB from a page that it cannot decode, with no row lost or repeated", async () => {
  const { read } = NumberColumns.prototype;
  const spy = vi.spyOn(NumberColumns.prototype, "read").mockImplementationOnce(read).mockReturnValue(false);
  onTestFinished(() => spy.mockRestore());
  const columns = COLUMNS.map(() => []);
  const grid = await openParquet("u.parquet", written("unusual"), {});
  await grid.scan((row) => {
    for (const [j, column] of columns.entries()) column.push(row.values[j]);
    return false;
  });
  expect(spy).toHaveBeenCalledTimes(2);
  expect(columns).toEqual(EXPECTED);
});

it("refuses a file with a damaged page", async () => {
  const path = written("damaged", { codec: "UNCOMPRESSED" });
  const content = readFileSync(path);
  const start = Number((await flatFooter(path)).row_groups[1].columns[0].meta_data.data_page_offset);
  writeFileSync(path, content.fill(0xff, start, start + 16));
  const grid = await openParquet("d.parquet", path, {});
  await expect(grid.scan(() => false)).rejects.toThrow(/^d\.parquet is truncated or damaged/);
});
