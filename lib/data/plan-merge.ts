// Plans the merge stage for one `file` of the study: which months must be merged, from several slices of a file or from
// several files, and which can be used as they were stored.
import { mapLimited } from "../base/concurrency.ts";
import { StudyError } from "../base/errors.ts";
import type { Graph } from "../engine/graph.ts";
import type { InputFile } from "../engine/runtime.ts";
import type { Reader, Ref } from "../engine/task.ts";
import { joinConflicts } from "../input/slices/merge-slices.ts";
import { withSortCounts } from "../input/sort-year.ts";
import type { Conflict, RowsRequest } from "../input/types.ts";
import { sum } from "../numeric/describe.ts";
import {
  type IngestedFile,
  type IngestedRows,
  type MergeCounts,
  type MergedYear,
  type MergeInputs,
  mergeYear,
} from "./ingest.ts";
import { alreadyFinal, overlapping, type PlacedPiece, type SlicedRows, slicedPart } from "./plan-slices.ts";
import { type StoredYear, wholeYear } from "./stored-rows.ts";

/** What was read of a bundle of files, or of one. */
export interface ReadFiles {
  readonly inputs: readonly InputFile[];
  readonly output: IngestedRows | SlicedRows;
}

/** What one `ReadFiles` has of a year. */
type Part = { readonly files: readonly string[] } & (
  | { readonly stored: StoredYear; readonly sliced?: undefined }
  | { readonly sliced: SlicedRows; readonly pieces: readonly PlacedPiece[] }
);

/** Some parts of one year, and the tables that they become: each is stored already, or is the output of a merge. */
interface Merging {
  readonly parts: readonly Part[];
  readonly tables: readonly (StoredYear | Ref<MergedYear>)[];
  readonly isAcrossFiles?: boolean;
}

export interface PlannedMerges {
  readonly read: readonly ReadFiles[];
  readonly mergings: readonly Merging[];
}

const tablesOf = (part: Part): StoredYear[] =>
  part.sliced ? part.pieces.flatMap(({ stored, edges }) => (edges ? [stored, edges] : stored)) : [part.stored];

const monthsOf = (part: Part) => new Set(tablesOf(part).flatMap(({ months }) => months.map(({ month }) => month)));

function partsByYear(read: readonly ReadFiles[]): [number, Part[]][] {
  const byYear = new Map<number, Part[]>();
  const add = (year: number, part: Part) => byYear.get(year)?.push(part) ?? byYear.set(year, [part]);
  for (const { inputs, output } of read) {
    const files = inputs.map(({ name }) => name);
    if ("years" in output) for (const stored of output.years) add(stored.year, { files, stored });
    else for (const [year, pieces] of output.pieces) add(year, { files, sliced: output, pieces });
  }
  return [...byYear].sort(([a], [b]) => a - b);
}

export function planMerges(
  graph: Graph,
  pattern: string,
  request: RowsRequest,
  read: readonly ReadFiles[],
): PlannedMerges {
  const { aggregate, duplicates, price, partial } = request;
  const summaries = read.flatMap(({ output }) => ("years" in output ? output.files : output.summary));
  const byDay = Boolean(partial) && summaries.some((summary) => summary.byDay);
  const acrossFiles = { aggregate: byDay ? aggregate : undefined, duplicates, byDay };

  const addMerge = (year: number, parts: readonly Part[], rules?: MergeInputs["rules"]) => {
    const tables = parts.flatMap(tablesOf);
    const rows = sum(tables.flatMap(({ months }) => months.map((month) => month.rows)));
    const megabytes = (rows * (60 + 8 * tables[0].columns.fields.length)) / 1e6;
    const demand = {
      label: `${pattern}, ${year}`,
      seconds: 0.01 + 0.002 * tables.length + megabytes / 100,
      megabytes: 3 * megabytes,
      borrowedMegabytes: 3 * megabytes,
      reads: { megabytes: 2 * megabytes, requests: 2 * tables.length },
      writes: 2,
    };
    const given = parts.map(({ files, ...part }) =>
      part.sliced ? { files, sliced: slicedPart(part.sliced, part.pieces) } : { files, stored: wholeYear(part.stored) },
    );
    return graph.add(mergeYear, { year, parts: given, rules, price }, demand);
  };

  const mergings = partsByYear(read).flatMap(([year, parts]): Merging[] => {
    const months = parts.flatMap((part) => [...monthsOf(part)]);
    if (byDay || new Set(months).size < months.length || (partial && parts.some(({ files }) => files.length > 1))) {
      return [{ parts, tables: [addMerge(year, parts, acrossFiles)], isAcrossFiles: true }];
    }
    return parts.map((part) => ({
      parts: [part],
      tables: part.sliced
        ? overlapping(part.pieces).map(
            (pieces) => alreadyFinal(part.sliced, pieces) ?? addMerge(year, [{ ...part, pieces }]),
          )
        : [part.stored],
    }));
  });
  return { read, mergings };
}

export interface MergedRows {
  readonly files: readonly { readonly input: InputFile; readonly ingested: IngestedFile }[];
  /** With one row for each id and month. A year may come in several parts, but no two of them share a month. */
  readonly years: readonly StoredYear[];
  /** What merging different files left out. What merging a file's slices left out is in that file's audit. */
  readonly merges: readonly MergeCounts[];
}

/** Needs the outputs of the merge stage. */
export async function readMerges(
  reader: Reader,
  request: RowsRequest,
  { read, mergings }: PlannedMerges,
): Promise<MergedRows> {
  const refs = mergings.flatMap(({ tables }) => tables.filter((table) => typeof table === "string"));
  const outputs = new Map(await mapLimited(refs, 32, async (ref) => [ref, await reader.read(ref)] as const));
  const sorts = new Map<SlicedRows, MergeCounts[]>();
  for (const { output } of read) if (!("years" in output)) sorts.set(output, [...output.folded]);
  const years: StoredYear[] = [];
  const merges = read.flatMap(({ output }) => ("years" in output ? output.merges : []));
  for (const { parts, tables, isAcrossFiles } of mergings) {
    const merged = tables.flatMap((table) => {
      const output = typeof table === "string" ? outputs.get(table) : undefined;
      if (output && "fault" in output) throw new StudyError(output.fault);
      return output ?? [];
    });
    const conflicts = parts.flatMap((part, i): readonly Conflict[] => {
      if (!part.sliced) return part.stored.conflicts;
      const own = merged.flatMap(({ slices }) => slices[i] ?? []);
      sorts.get(part.sliced)?.push(...own);
      return joinConflicts(own.flatMap((counts) => counts.conflicts));
    });
    if (isAcrossFiles) merges.push({ lost: merged[0].lost, gaps: merged[0].gaps });
    for (const table of tables) {
      const stored = typeof table === "string" ? merged.splice(0, 1)[0].stored : table;
      years.push({ ...stored, conflicts: isAcrossFiles ? [...conflicts, ...stored.conflicts] : conflicts });
    }
  }
  const files = read.flatMap(({ inputs, output }) => {
    if ("years" in output) return inputs.map((input, i) => ({ input, ingested: output.files[i] }));
    const { summary, sha256 } = output;
    const audit = withSortCounts(summary.audit, request, sorts.get(output) ?? []);
    return [{ input: inputs[0], ingested: { ...summary, audit, sha256 } }];
  });
  return { files, years, merges };
}
