// Reads a file of rows for assets and dates, in any order and of any size, into sorted years.
import { readFile, stat } from "node:fs/promises";
import { Loan } from "../base/buffers.ts";
import { StudyError } from "../base/errors.ts";
import type { Frequency } from "./aggregate.ts";
import { DayFolder, foldingIfPossible } from "./day-folder.ts";
import { idOfFile } from "./patterns.ts";
import { type Layout, Records } from "./records.ts";
import { RowLayout } from "./row-layout.ts";
import {
  FIRST_COLUMN,
  LOST,
  monthOfDate,
  type RecordColumn,
  type RecordFields,
  type SortCounts,
  type SortedYear,
  sortYear,
  withSortCounts,
} from "./sort-year.ts";
import { scanDatedRows } from "./table/dated-rows.ts";
import { openTable, type Table } from "./table/table.ts";
import type { LocalFile, RowsRequest, RowsSummary } from "./types.ts";
import { WideLayout } from "./wide-layout.ts";

type OnYear = (year: number, sorted: Pick<SortedYear, "rows" | "conflicts">) => Promise<void>;

/** Whether the request itself says that an asset may have several rows in a month. */
export const expectsDays = ({ aggregate, price }: RowsRequest): boolean =>
  aggregate !== undefined || price !== undefined;

/** Whether days may be folded into months as they are read. */
export const foldsDays = (request: RowsRequest): boolean => !request.partial && expectsDays(request);

/** Forecasts and weights, which have no `others`, are never aggregated. */
export const isByDay = (request: RowsRequest, frequency: Frequency | undefined): boolean =>
  expectsDays(request) || (request.others !== undefined && Boolean(frequency?.isDaily));

export const latestOf = (date: number): RowsSummary["latest"] => ({
  month: monthOfDate(date),
  day: Math.floor(date % 32),
});

export const secondTable = (table: Table, line: number): StudyError =>
  new StudyError(
    `${table.place(line)}: a second table starts here, under a header of its own. Say which to read, ` +
      "such as with `table: 1`, or remove the lines of text above this row.",
  );

export const recordFields = (table: Table, { rules, ids }: Layout, columns: readonly RecordColumn[]): RecordFields => ({
  width: FIRST_COLUMN + rules.length,
  ids: ids.texts,
  idRanks: ids.ranks(),
  columns,
  places: (first, second) => `${table.place(first)} and ${second}`,
});

export const foldedCounts = (folder: DayFolder, records: Records): SortCounts => ({
  lost: { [LOST.aggregated]: folder.count - records.count },
  gaps: folder.gaps,
});

export const layoutOf = (table: Table, request: RowsRequest, name: string): Promise<Layout> =>
  request.wide
    ? WideLayout.of(table, request)
    : RowLayout.of(table, request, request.idFromName ? idOfFile(name) : undefined);

const NO_ROWS: RowsSummary = {
  audit: { rowsRead: 0, rowsKept: 0, rowsLost: {}, notes: ["It has no rows, so its asset is left out."] },
  header: [],
  columns: [],
  byDay: false,
  latest: { month: 0, day: 0 },
};

/** A download of many assets leaves a file that is empty, or only a line of names, for each one that had no data. */
async function hasNoRows({ path }: LocalFile): Promise<boolean> {
  return (await stat(path)).size < 256 && /^\uFEFF?[\p{L} \t,;"<>_./]*\s*$/u.test(await readFile(path, "utf8"));
}

/**
 * Calls `onYear` for each year that has rows, in order, once the whole file has been read and checked. With `isFleeting`,
 * a year's numbers last only until its call is done.
 */
export async function readRowsFile(
  file: LocalFile,
  request: RowsRequest,
  scratch: string,
  onYear: OnYear,
  isFleeting = false,
): Promise<RowsSummary> {
  if (request.idFromName && (await hasNoRows(file))) return NO_ROWS;
  const table = await openTable(file, request, scratch);
  const read = (folds: boolean) => readTable(file, table, request, { folds, scratch, onYear, isFleeting });
  return foldingIfPossible(foldsDays(request), read);
}

async function readTable(
  file: LocalFile,
  table: Table,
  request: RowsRequest,
  { folds, scratch, onYear, isFleeting }: { folds: boolean; scratch: string; onYear: OnYear; isFleeting: boolean },
): Promise<RowsSummary> {
  const layout = await layoutOf(table, request, file.name);
  const width = FIRST_COLUMN + layout.rules.length;
  const records = new Records(table.name, width, scratch, expectsDays(request) ? undefined : layout.ids.texts);
  const folder = folds ? new DayFolder(records, layout.rules) : undefined;
  const sink = folder ?? records;
  try {
    const counts = await scanDatedRows(table, layout.dates, layout.projection, (row, stamp) =>
      layout.add(row, stamp, sink),
    );
    if (counts.nextTable) throw secondTable(table, counts.nextTable);
    // A row of a wide table gives many records, and it is those that are counted.
    counts.read += sink.count - counts.audit([]).rowsKept;
    folder?.finish();
    const { stored, notes, ...found } = layout.finish();
    const fields = recordFields(table, layout, stored);
    const byDay = isByDay(request, records.frequency);
    const sorts = folder ? [foldedCounts(folder, records)] : [];
    const loan = new Loan();
    for (const year of records.years()) {
      const rules = { ...request, byDay: byDay && !folds };
      const { lost, gaps, ...sorted } = sortYear(
        records.take(year),
        fields,
        rules,
        isFleeting ? loan.allocate : undefined,
      );
      sorts.push({ lost, gaps });
      await onYear(year, sorted);
      loan.end();
    }
    const audit = withSortCounts(counts.audit([...table.notes, ...notes]), request, sorts);
    return { audit, ...found, byDay, latest: latestOf(records.latest) };
  } finally {
    records.close();
  }
}
