// Reads one slice of a large file of rows, knowing nothing of the others. It decides nothing that depends on the whole
// file: it counts what it saw, numbers its lines from 1, and keeps rows that repeat each other. `settle.ts` joins the
// slices' counts, and `merge-slices.ts` their rows.
import { Loan } from "../../base/buffers.ts";
import type { ByteSource } from "../../base/byte-source.ts";
import { StudyError } from "../../base/errors.ts";
import type { WatchedDays } from "../aggregate.ts";
import { DayFolder, foldingIfPossible } from "../day-folder.ts";
import type { Cut, Extent } from "../formats/grid.ts";
import { openSliceable } from "../formats/open-grid.ts";
import { idOfFile } from "../patterns.ts";
import { Records } from "../records.ts";
import { type LayoutTally, RowLayout } from "../row-layout.ts";
import { expectsDays, foldedCounts, foldsDays, recordFields, secondTable } from "../rows-file.ts";
import { FIRST_COLUMN, orderYear, type SortCounts } from "../sort-year.ts";
import { RowCounts, type RowTally, scanDatedRows } from "../table/dated-rows.ts";
import { type Table, tableOf } from "../table/table.ts";
import type { Rows, RowsRequest } from "../types.ts";

/** How many rows from the file's top a later slice reads to learn whether days or months come first in its dates. */
const ROWS_FOR_DAY_ORDER = 500_000;

export interface SliceRequest {
  readonly cut: Cut;
  /** The slice is being read again, and takes no short cut that could fail. */
  readonly isReread?: boolean;
}

/** What messages and the choice of columns need of a table. `place` lacks only the number of the line. */
export type TableFacts = Pick<Table, "name" | "header" | "ownColumns" | "sample" | "decimal"> & {
  readonly place: string;
  readonly dates: readonly number[];
};

/** The first and last month of each asset. */
export interface AssetSpans {
  readonly ids: readonly string[];
  readonly first: Int32Array;
  readonly last: Int32Array;
}

export interface SliceFindings {
  /** Only the file's first slice has them. */
  readonly table?: TableFacts;
  readonly notes: readonly string[];
  readonly layout: LayoutTally;
  readonly days: readonly WatchedDays[];
  /** The latest date, as `dateOf` gives it. */
  readonly latest: number;
  /** Is set if days were folded into months. */
  readonly folded?: SortCounts;
  /** Is set if any slice of the file may have folded its days. */
  readonly spans?: AssetSpans;
}

export interface SliceReading {
  readonly extent: Extent;
  readonly rows: RowTally;
  /** The error that stopped it. It is the file's error only if the slice started at a row and no earlier one has an error. */
  readonly fault?: string;
  /** It could not tell how to read its dates, so it found only its extent. */
  readonly isUnread?: boolean;
  /** It is left out after a fault too, and for a slice that is known to have no rows. */
  readonly found?: SliceFindings;
}

export interface SliceYear {
  readonly year: number;
  readonly rows: Rows;
  /** The days of each asset's first and last month, if `rows` were folded. */
  readonly edges?: Rows;
  /** Among the slice's years. */
  readonly isFirst: boolean;
  readonly isLast: boolean;
}

/** The rows' numbers last only until the call is done. */
export type OnSliceYear = (year: SliceYear) => Promise<void>;

export interface SliceSource {
  readonly name: string;
  readonly source: ByteSource;
}

class DayOrderUnknown extends Error {}

/** Dates that never show their order would otherwise have every slice read the whole file, to find the same error. */
function impatient(table: Table): Table {
  return {
    ...table,
    scan(visit, projection) {
      let rows = 0;
      return table.scan((row, misfit) => {
        if (++rows > ROWS_FOR_DAY_ORDER) throw new DayOrderUnknown();
        return visit(row, misfit);
      }, projection);
    },
  };
}

class Spans {
  readonly #byId = new Map<string, [first: number, last: number]>();

  /** The years must come in order. */
  add({ ids, months }: Rows): void {
    for (let row = 0; row < ids.length; row++) {
      const span = this.#byId.get(ids[row]);
      if (span) span[1] = months[row];
      else this.#byId.set(ids[row], [months[row], months[row]]);
    }
  }

  result(): AssetSpans {
    const [first, last] = [0, 1].map((end) => Int32Array.from(this.#byId.values(), (span) => span[end]));
    return { ids: [...this.#byId.keys()], first, last };
  }
}

/** Undefined if the file can only be read whole. */
export async function readSlice(
  file: SliceSource,
  request: RowsRequest,
  { cut, isReread }: SliceRequest,
  scratch: string,
  onYear: OnSliceYear,
): Promise<SliceReading | undefined> {
  const isLater = cut.from > 0;
  const grid = await openSliceable(file.name, file.source, request, scratch);
  if (isLater && "to" in cut && grid?.isEmpty?.(cut)) {
    return { extent: { start: cut.from, end: cut.to, lines: 0 }, rows: new RowCounts().tally() };
  }
  const table = grid && (await tableOf(grid, file, request));
  if (!table?.isSliceable) return undefined;
  const place = table.place(0).slice(0, -1);
  const isPlaced = (error: unknown): error is StudyError =>
    error instanceof StudyError && error.message.startsWith(place);
  const fileId = request.idFromName ? idOfFile(table.name) : undefined;

  const read = async (folds: boolean): Promise<SliceReading> => {
    const [extent, counts]: [Extent, RowCounts] = [{ start: cut.from, lines: 0 }, new RowCounts()];
    const slice = { cut, extent };
    let layout: RowLayout;
    try {
      layout = await RowLayout.of(isLater && !isReread ? impatient(table) : table, request, fileId, isLater);
    } catch (error) {
      if (!(error instanceof DayOrderUnknown)) throw error;
      const skimming = table.scan(() => false, { columns: [], spelled: [] }, slice);
      await skimming.catch((fault) => (isPlaced(fault) ? undefined : Promise.reject(fault)));
      return { extent, rows: counts.tally(), isUnread: true };
    }
    const width = FIRST_COLUMN + layout.rules.length;
    const records = new Records(table.name, width, scratch, expectsDays(request) ? undefined : layout.ids.texts);
    const edges = new Records(table.name, width, scratch);
    const folder = folds ? new DayFolder(records, layout.rules, edges) : undefined;
    const sink = folder ?? records;
    try {
      try {
        await scanDatedRows(table, layout.dates, layout.projection, (row, stamp) => layout.add(row, stamp, sink), {
          ...slice,
          counts,
        });
        if (counts.nextTable) throw secondTable(table, counts.nextTable);
      } catch (error) {
        if (!isPlaced(error)) throw error;
        return { extent, rows: counts.tally(), fault: error.message };
      }
      folder?.finish();
      const fields = recordFields(table, layout, layout.storedInSlice());
      const spans = foldsDays(request) ? new Spans() : undefined;
      const [years, edgeYears, loan] = [records.years(), edges.years(), new Loan()];
      for (const year of years) {
        const rows = orderYear(records.take(year), fields, loan.allocate);
        const days = edgeYears.includes(year) ? orderYear(edges.take(year), fields, loan.allocate) : undefined;
        spans?.add(rows);
        await onYear({ year, rows, edges: days, isFirst: year === years[0], isLast: year === years.at(-1) });
        loan.end();
      }
      const { name, header, ownColumns, sample, decimal } = table;
      const found = {
        table: isLater
          ? undefined
          : { name, header, ownColumns, sample, decimal, place, dates: layout.dates.positions },
        notes: [...table.notes],
        layout: layout.tally(),
        days: records.frequency?.tally() ?? [],
        latest: records.latest,
        folded: folder && foldedCounts(folder, records),
        spans: spans?.result(),
      };
      return { extent, rows: counts.tally(), found };
    } finally {
      records.close();
      edges.close();
    }
  };
  return foldingIfPossible(!isReread && foldsDays(request), read);
}
