import { expect, it } from "vitest";
import { packCached, readerOf } from "../../lib/engine/cache.ts";
import { indexTable, slicerOf } from "../../lib/engine/tables.ts";
import { FolderStore } from "../../lib/store/folder-store.ts";
import { scratch } from "../support/scratch.ts";

// The reader keeps tables of the first size for later, and not those of the second.
it.each([10_000, 40_000])(
  "scans rows of %i values in memory that it uses again, and spoils no later read",
  async (length) => {
    const store = new FolderStore(scratch());
    const tables = [];
    for (let t = 0; t < 6; t++) {
      const rows = [2 * t, 2 * t + 1].map((at) => ({ at, cells: [new Float64Array(length).fill(at)] }));
      await store.put(`table-${t}`, packCached({ fields: ["x"], rows }));
      tables.push(indexTable(`table-${t}`, { fields: ["x"], rows }));
    }
    const [reader, slice] = [readerOf(store), slicerOf(tables, ["x"])({ first: 1, last: 11 })];
    const expected = Array.from({ length: 11 }, (_, i) => [i + 1]);

    const [scanned, buffers] = [[], new Set()];
    for await (const { cells } of reader.scan(slice)) {
      // The wait lets the reads that are under way finish, as they would while a model works on the row.
      await new Promise((resolve) => setTimeout(resolve, 2));
      scanned.push([...new Set(cells[0])]);
      buffers.add(cells[0].buffer);
    }
    expect(scanned).toEqual(expected);
    expect(buffers.size).toBeLessThanOrEqual(2);
    expect((await reader.rows(slice)).map(({ cells }) => [...new Set(cells[0])])).toEqual(expected);
  },
);
