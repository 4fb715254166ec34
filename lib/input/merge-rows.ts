// Merges one year's rows from the several files of a folder or glob, or from the slices of a file,
// by the same rules as the rows of one file.
import { type Allocate, Loan, numbersIn } from "../base/buffers.ts";
import { compareText } from "../base/text.ts";
import { ruleOf } from "./aggregate.ts";
import {
  DATE,
  dateOf,
  FIRST_COLUMN,
  ID,
  LINE,
  type RecordColumn,
  type RecordFields,
  type SortedYear,
  type SortRules,
  sortYear,
} from "./sort-year.ts";
import { matchNames } from "./table/names.ts";
import type { Rows, RowsRequest } from "./types.ts";

/** Merged rows tell their file by adding its position, times this, to each of their `lines`. */
export const LINES_PER_FILE = 0x1_0000_0000;

/** Columns are copied to records this many rows at a time, so that the records stay in the processor's cache. */
const TILE_ROWS = 128;

export interface RowsPart {
  /** The position of its file among the names that `mergeRows` is given. If it has several, that of the first. */
  readonly file: number;
  readonly rows: Rows;
}

/** The parts' columns by name. Each file may spell a name in its own way, and the first spelling stands. */
function byName<Column>(maps: readonly ReadonlyMap<string, Column>[]): Map<string, (Column | undefined)[]> {
  const merged = new Map<string, (Column | undefined)[]>();
  for (const [part, map] of maps.entries()) {
    for (const [name, column] of map) {
      const unmatched = merged.has(name) ? [] : [...merged.keys()].filter((other) => !map.has(other));
      const spelling = unmatched[matchNames(unmatched, name)[0]] ?? name;
      const columns = merged.get(spelling) ?? [];
      columns[part] = column;
      merged.set(spelling, columns);
    }
  }
  return merged;
}

/** Numbers distinct texts in the order in which they are met. */
function textCodes() {
  const [texts, codes] = [[] as string[], new Map<string, number>()];
  const codeOf = (text: string) => {
    let code = codes.get(text);
    if (code === undefined) {
      code = texts.push(text) - 1;
      codes.set(text, code);
    }
    return code;
  };
  return { texts, codeOf };
}

export type MergedColumn = Omit<RecordColumn, "at" | "spell"> & { readonly isText?: boolean };

export interface NumberedRows {
  readonly rows: Rows;
  /** What to add to each of its `lines`. */
  readonly linesBefore: number;
  /** The ids whose rows are to be left out. */
  readonly without?: ReadonlySet<string>;
}

interface Sorting extends Pick<RecordFields, "places"> {
  readonly columns: readonly MergedColumn[];
  /** By the positions of a part and a column. A column that a part lacks is missing there. */
  cellsOf(part: number, column: number): Float64Array | readonly string[] | undefined;
  readonly rules: SortRules;
  /** For the numbers of the result. */
  readonly allocate?: Allocate;
}

/** Sorts the rows of several parts of one year, as if they had been read one part after another. */
export function sortParts(parts: readonly NumberedRows[], { columns, cellsOf, places, rules, allocate }: Sorting) {
  const width = FIRST_COLUMN + columns.length;
  const loan = new Loan();
  const records = numbersIn(loan.allocate, width * parts.reduce((count, { rows }) => count + rows.ids.length, 0));
  const [ids, pools] = [textCodes(), columns.map(({ isText }) => (isText ? textCodes() : undefined))];
  let filled = 0;
  for (const [part, { rows, linesBefore, without }] of parts.entries()) {
    const cells = pools.map((pool, column) => {
      const given = cellsOf(part, column) ?? new Float64Array(rows.ids.length).fill(Number.NaN);
      if (given instanceof Float64Array) return given;
      return new Float64Array(given.length).map((_, i) =>
        pool && given[i] !== "" ? pool.codeOf(given[i]) : Number.NaN,
      );
    });
    const kept = new Int32Array(rows.ids.length).map((_, row) => row).filter((row) => !without?.has(rows.ids[row]));
    for (let start = 0; start < kept.length; start += TILE_ROWS) {
      const tile = kept.subarray(start, start + TILE_ROWS);
      for (let i = 0, at = filled; i < tile.length; i++, at += width) {
        const row = tile[i];
        records[at + DATE] = dateOf({ month: rows.months[row], day: rows.days?.[row] ?? 0 });
        records[at + LINE] = linesBefore + rows.lines[row];
        records[at + ID] = ids.codeOf(rows.ids[row]);
      }
      for (let column = 0; column < cells.length; column++) {
        const values = cells[column];
        for (let i = 0, at = filled + FIRST_COLUMN + column; i < tile.length; i++, at += width)
          records[at] = values[tile[i]];
      }
      filled += tile.length * width;
    }
  }

  const idRanks = new Int32Array(ids.texts.length);
  for (const [rank, id] of ids.texts.toSorted(compareText).entries()) idRanks[ids.codeOf(id)] = rank;
  const stored = columns.map((column, i): RecordColumn => {
    const texts = pools[i]?.texts;
    return { ...column, at: FIRST_COLUMN + i, spell: texts && ((code) => texts[code]) };
  });
  const fields = { width, ids: ids.texts, idRanks, columns: stored, places };
  const sorted = sortYear(records.subarray(0, filled), fields, rules, allocate);
  loan.end();
  return sorted;
}

/** The parts must be in the order of their files. */
export function mergeRows(
  files: readonly string[],
  parts: readonly RowsPart[],
  rules: SortRules & Pick<RowsRequest, "aggregate">,
): SortedYear {
  const all = parts.map(({ rows }) => rows);
  const [numbers, labels] = [byName(all.map((rows) => rows.numbers)), byName(all.map((rows) => rows.labels))];
  const returns = all.map((rows) => rows.returns);
  const columns: (MergedColumn & { cells: ReturnType<Sorting["cellsOf"]>[] })[] = [
    ...(returns.some(Boolean)
      ? [{ name: "the return", rule: "compound", isReturn: true, cells: returns } as const]
      : []),
    ...[...numbers].map(([name, cells]) => ({ name, rule: ruleOf(rules, name), cells })),
    ...[...labels].map(([name, cells]) => ({ name, rule: "last", isText: true, cells }) as const),
  ];
  const place = (line: number) => `${files[Math.floor(line / LINES_PER_FILE)]}, line ${line % LINES_PER_FILE}`;
  return sortParts(
    parts.map(({ file, rows }) => ({ rows, linesBefore: file * LINES_PER_FILE })),
    {
      columns,
      cellsOf: (part, column) => columns[column].cells[part],
      places: (first, second) => `${place(first)} and ${place(second)}`,
      rules,
    },
  );
}
