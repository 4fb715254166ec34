// What it takes to read a file of rows that cannot be sliced, so that the cloud can refuse one before it is uploaded.
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { DayFolder, foldingIfPossible } from "./day-folder.ts";
import { openSliceable } from "./formats/open-grid.ts";
import type { RecordSink } from "./records.ts";
import { foldsDays, layoutOf } from "./rows-file.ts";
import type { SliceSource } from "./slices/read-slice.ts";
import { FIRST_COLUMN } from "./sort-year.ts";
import { scanDatedRows } from "./table/dated-rows.ts";
import { openTable, tableOf } from "./table/table.ts";
import type { LocalFile, RowsRequest } from "./types.ts";
import { HELD_BYTES } from "./year-spill.ts";

/** Whether the content of a file that the planner would cut can indeed be read in slices. */
export async function isSliceable(file: SliceSource, request: RowsRequest, scratch: string): Promise<boolean> {
  const grid = await openSliceable(file.name, file.source, request, scratch);
  return grid !== undefined && (await tableOf(grid, file, request)).isSliceable;
}

class DiskFull extends Error {}

async function bytesIn(folder: string): Promise<number> {
  const names = await readdir(folder, { recursive: true });
  const sizes = await Promise.all(names.map(async (name) => (await stat(join(folder, name))).size));
  return sizes.reduce((total, size) => total + size, 0);
}

/**
 * Whether a copy of the file, whatever must be unpacked from it, and its rows beyond those held in memory fit in
 * `diskBytes`. It reads the rows as ingest does, but only counts them. `scratch` must be empty.
 */
export async function fitsOnDisk(
  file: LocalFile,
  request: RowsRequest,
  scratch: string,
  diskBytes: number,
  heldBytes = HELD_BYTES,
) {
  const table = await openTable(file, request, scratch);
  const free = diskBytes - (await stat(file.path)).size - (await bytesIn(scratch));
  const count = async (folds: boolean) => {
    const layout = await layoutOf(table, request, file.name);
    const page = new Float64Array(FIRST_COLUMN + layout.rules.length);
    const records: RecordSink & { count: number } = {
      page,
      count: 0,
      add() {
        if (++records.count * page.byteLength > free + heldBytes) throw new DiskFull();
        return FIRST_COLUMN;
      },
    };
    const folder = folds ? new DayFolder(records, layout.rules) : undefined;
    await scanDatedRows(table, layout.dates, layout.projection, (row, stamp) =>
      layout.add(row, stamp, folder ?? records),
    );
    folder?.finish();
  };
  try {
    if (free < 0) return false;
    await foldingIfPossible(foldsDays(request), count);
    return true;
  } catch (error) {
    if (error instanceof DiskFull) return false;
    throw error;
  }
}
