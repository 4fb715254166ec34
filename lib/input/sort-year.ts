// Turns one year's records into columns in order of month and id. On the way it drops or refuses rows that repeat
// another, and makes monthly rows of daily or weekly ones.
import { type Allocate, allocateFresh, numbersIn } from "../base/buffers.ts";
import { StudyError } from "../base/errors.ts";
import { formatMonth, type Month } from "../base/month.ts";
import { sum } from "../numeric/describe.ts";
import { aggregateNotes, aggregateRun, type ColumnRule, gapsIn } from "./aggregate.ts";
import { sameNumber } from "./same-number.ts";
import type { Stamp } from "./table/date-text.ts";
import { quoted } from "./table/table.ts";
import type { Conflict, FileAudit, Rows, RowsRequest } from "./types.ts";

/** The fields that every record starts with. Its columns follow. */
export const [DATE, LINE, ID, FIRST_COLUMN] = [0, 1, 2, 3];

/** One number that orders dates, and from which `monthOfDate` gets the month back. */
export const dateOf = ({ month, day }: Stamp): number => 32 * month + day;
export const monthOfDate = (date: number): Month => Math.floor(date / 32);

export interface RecordColumn {
  readonly name: string;
  /** Its place in a record. NaN is missing there. */
  readonly at: number;
  readonly rule: ColumnRule;
  readonly isReturn?: boolean;
  /** Is set for a column of text, and gives the text that a number in the record stands for. */
  readonly spell?: (code: number) => string;
  /** Rows that disagree in it are refused at once. Other disagreements matter only if the study uses the column. */
  readonly isStrict?: boolean;
}

export interface RecordFields {
  readonly width: number;
  /** By the code in a record. */
  readonly ids: readonly string[];
  readonly idRanks: Int32Array;
  readonly columns: readonly RecordColumn[];
  /** Names two records for a message, given their `LINE` fields. */
  places(first: number, second: number): string;
}

export interface SortRules extends Pick<RowsRequest, "duplicates" | "partial"> {
  /** Whether an asset may have a row for each day. If not, two rows in a month repeat each other. */
  readonly byDay: boolean;
}

export interface SortCounts {
  /** The records that were left out, by reason. */
  readonly lost: Readonly<Record<string, number>>;
  /** The daily returns that were missing in months that had others. */
  readonly gaps: number;
}

export interface SortedYear extends SortCounts {
  readonly rows: Rows;
  readonly conflicts: readonly Conflict[];
}

export const LOST = {
  repeated: "that repeat another row",
  overruled: "that disagree with another row, which `duplicates` chose",
  aggregated: "of days or weeks, folded into their month's row",
};

export const totalCounts = (counts: readonly SortCounts[]): SortCounts => ({
  lost: Object.fromEntries(
    Object.values(LOST).map((reason) => [reason, sum(counts.map(({ lost }) => lost[reason] ?? 0))]),
  ),
  gaps: sum(counts.map(({ gaps }) => gaps)),
});

/** The audit of a file's scan, with what folding and sorting its rows then left out. */
export function withSortCounts(audit: FileAudit, request: RowsRequest, counts: readonly SortCounts[]): FileAudit {
  const { lost, gaps } = totalCounts(counts);
  const losses = Object.entries(lost).filter(([, rows]) => rows > 0);
  return {
    rowsRead: audit.rowsRead,
    rowsKept: losses.reduce((kept, [, rows]) => kept - rows, audit.rowsKept),
    rowsLost: { ...audit.rowsLost, ...Object.fromEntries(losses) },
    notes: [...audit.notes, ...(lost[LOST.aggregated] > 0 ? aggregateNotes(request, gaps) : [])],
  };
}

/** A stable counting sort of `offsets` by `keys`, which are below `size` and in the same order. */
function sortedBy(offsets: Int32Array, keys: Int32Array, size: number): Int32Array {
  const starts = new Int32Array(size + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  for (let key = 0; key < size; key++) starts[key + 1] += starts[key];
  const sorted = new Int32Array(offsets.length);
  for (let i = 0; i < keys.length; i++) sorted[starts[keys[i]]++] = offsets[i];
  return sorted;
}

/** Where each record starts, in order of month and id, and otherwise as they came. */
function sortedOffsets(records: Float64Array, { width, idRanks }: RecordFields): Int32Array {
  const [offsets, keys] = [0, 1].map(() => new Int32Array(records.length / width));
  for (let row = 0; row < keys.length; row++) {
    offsets[row] = row * width;
    keys[row] = idRanks[records[row * width + ID]];
  }
  const byId = sortedBy(offsets, keys, idRanks.length);
  for (let row = 0; row < keys.length; row++) keys[row] = monthOfDate(records[byId[row] + DATE]) % 12;
  return sortedBy(byId, keys, 12);
}

/** Where each run of records for one id and month starts in `offsets`, and then where the last ends. */
function runsOf(records: Float64Array, offsets: Int32Array): Int32Array {
  const starts = new Int32Array(offsets.length + 1);
  let [runs, id, month] = [0, -1, -1];
  for (let i = 0; i < offsets.length; i++) {
    const at = offsets[i];
    const own = monthOfDate(records[at + DATE]);
    if (records[at + ID] !== id || own !== month) starts[runs++] = i;
    id = records[at + ID];
    month = own;
  }
  starts[runs] = offsets.length;
  return starts.subarray(0, runs + 1);
}

function sortByDay(records: Float64Array, offsets: Int32Array, start: number, end: number): void {
  let next = start + 1;
  while (next < end && records[offsets[next - 1] + DATE] <= records[offsets[next] + DATE]) next++;
  if (next < end) offsets.subarray(start, end).sort((a, b) => records[a + DATE] - records[b + DATE] || a - b);
}

function conflictMessage(
  records: Float64Array,
  a: number,
  b: number,
  column: string,
  fields: RecordFields,
  byDay: boolean,
) {
  const [id, date] = [fields.ids[records[a + ID]], records[a + DATE]];
  const day = Math.floor(date % 32);
  const when = formatMonth(monthOfDate(date)) + (byDay && day > 0 ? `-${String(day).padStart(2, "0")}` : "");
  const fault = `${fields.places(records[a + LINE], records[b + LINE])} are both for ${id === "" ? "" : `${quoted(id)} in `}${when}, but differ in "${column}".`;
  if (id === "") return `${fault} Keep one row for each month.`;
  if (date !== records[b + DATE]) {
    return `${fault} They are on different days. If the rows are daily or weekly, add \`aggregate: {}\` to a panel, and its returns are compounded. If one row should stand for the month, remove the other, or choose with \`duplicates: first\` or \`last\`.`;
  }
  return `${fault} Keep one row for each id and ${byDay && day > 0 ? "day" : "month"}, or for a panel choose with \`duplicates: first\` or \`last\`.`;
}

/** Keeps one record for each id and month, or day. It returns their offsets, which are then in order of date too. */
function withoutRepeats(records: Float64Array, fields: RecordFields, { byDay, duplicates }: SortRules) {
  const offsets = sortedOffsets(records, fields);
  const runs = runsOf(records, offsets);
  const conflicts = new Map<RecordColumn, Conflict>();
  let [kept, overruled] = [0, 0];

  const settle = (earlier: number, later: number) => {
    const differing = fields.columns.filter(({ at }) => !sameNumber(records[earlier + at], records[later + at]));
    if (duplicates) {
      if (differing.length > 0) overruled++;
      const isLater = records[later + LINE] > records[earlier + LINE];
      return isLater === (duplicates === "last") ? later : earlier;
    }
    const month = monthOfDate(records[later + DATE]);
    for (const column of differing) {
      const { first = month, message = conflictMessage(records, earlier, later, column.name, fields, byDay) } =
        conflicts.get(column) ?? {};
      if (column.isStrict) throw new StudyError(message);
      conflicts.set(column, { column: column.isReturn ? undefined : column.name, first, last: month, message });
    }
    return earlier;
  };
  for (let run = 0; run + 1 < runs.length; run++) {
    const [start, end] = [runs[run], runs[run + 1]];
    if (byDay) sortByDay(records, offsets, start, end);
    runs[run] = kept;
    for (let i = start; i < end; i++) {
      const at = offsets[i];
      if (i === start || (byDay && records[at + DATE] !== records[offsets[kept - 1] + DATE])) offsets[kept++] = at;
      else offsets[kept - 1] = settle(offsets[kept - 1], at);
    }
  }
  runs[runs.length - 1] = kept;
  return { offsets: offsets.subarray(0, kept), runs, overruled, conflicts: [...conflicts.values()] };
}

/**
 * Copies four rows at a time, so that each record is read once from start to end, and each column gets half a line of the
 * processor's cache. The last row stands in for those past the end.
 */
function gather(
  records: Float64Array,
  offsets: Int32Array,
  fields: readonly number[],
  allocate: Allocate,
): Float64Array[] {
  const rows = offsets.length;
  const all = numbersIn(allocate, fields.length * rows);
  for (let a = 0; a < rows; a += 4) {
    const [b, c, d] = [Math.min(a + 1, rows - 1), Math.min(a + 2, rows - 1), Math.min(a + 3, rows - 1)];
    const [fromA, fromB, fromC, fromD] = [offsets[a], offsets[b], offsets[c], offsets[d]];
    for (let i = 0, column = 0; i < fields.length; i++, column += rows) {
      const field = fields[i];
      all[column + a] = records[fromA + field];
      all[column + b] = records[fromB + field];
      all[column + c] = records[fromC + field];
      all[column + d] = records[fromD + field];
    }
  }
  return fields.map((_, i) => all.subarray(i * rows, (i + 1) * rows));
}

/** The rows whose dates, lines and ids are those of the records at `leading`. */
function rowsOf(
  records: Float64Array,
  leading: Int32Array,
  fields: RecordFields,
  columns: Float64Array[],
  hasDays: boolean,
): Rows {
  const [dates, lines, ids] = gather(records, leading, [DATE, LINE, ID], allocateFresh);
  const [numbers, labels] = [new Map<string, Float64Array>(), new Map<string, string[]>()];
  for (const [i, { name, spell, isReturn }] of fields.columns.entries()) {
    if (spell)
      labels.set(
        name,
        Array.from(columns[i], (code) => (Number.isNaN(code) ? "" : spell(code))),
      );
    else if (!isReturn) numbers.set(name, columns[i]);
  }
  const texts = new Array<string>(ids.length);
  for (let row = 0; row < ids.length; row++) texts[row] = fields.ids[ids[row]];
  return {
    months: new Int32Array(dates.map(monthOfDate)),
    days: hasDays ? dates.map((date) => date % 32) : undefined,
    ids: texts,
    lines,
    returns: columns[fields.columns.findIndex(({ isReturn }) => isReturn)],
    numbers,
    labels,
  };
}

const placesOf = ({ columns }: RecordFields): number[] => columns.map(({ at }) => at);

/** Every record, repeated or not, in order of month and id and otherwise as they came. The rows have their days. */
export function orderYear(records: Float64Array, fields: RecordFields, allocate: Allocate): Rows {
  const offsets = sortedOffsets(records, fields);
  return rowsOf(records, offsets, fields, gather(records, offsets, placesOf(fields), allocate), true);
}

/** `allocate` gives the memory for the rows' numbers. */
export function sortYear(
  records: Float64Array,
  fields: RecordFields,
  rules: SortRules,
  allocate = allocateFresh,
): SortedYear {
  const { offsets, runs, overruled, conflicts } = withoutRepeats(records, fields, rules);
  const aggregates = rules.byDay && !rules.partial;
  const leading = aggregates ? runs.subarray(0, -1).map((start) => offsets[start]) : offsets;
  const eachRun = (value: (start: number, end: number) => number) =>
    new Float64Array(leading.length).map((_, run) => value(runs[run], runs[run + 1]));
  const columns = aggregates
    ? fields.columns.map(({ at, rule }) =>
        eachRun((start, end) => aggregateRun(rule, records, at, offsets, start, end)),
      )
    : gather(records, offsets, placesOf(fields), allocate);
  const returns = fields.columns.findIndex(({ isReturn }) => isReturn);
  return {
    rows: rowsOf(records, leading, fields, columns, Boolean(rules.partial)),
    conflicts,
    lost: {
      [LOST.repeated]: records.length / fields.width - offsets.length - overruled,
      [LOST.overruled]: overruled,
      [LOST.aggregated]: offsets.length - leading.length,
    },
    gaps:
      aggregates && returns >= 0
        ? sum(eachRun((start, end) => gapsIn(records, fields.columns[returns].at, offsets, start, end)))
        : 0,
  };
}
