// Plans the reading of one large file in slices, and makes of their outputs what reading it whole would have given.
import { PART_BYTES } from "../base/byte-source.ts";
import { mapLimited } from "../base/concurrency.ts";
import { isSha256 } from "../base/hash.ts";
import type { Graph } from "../engine/graph.ts";
import type { InputFile } from "../engine/runtime.ts";
import { type Demand, fileInput, type Reader, type Ref } from "../engine/task.ts";
import type { Cut } from "../input/formats/grid.ts";
import { LIMITS } from "../input/limits.ts";
import { tooManyCells } from "../input/records.ts";
import { chainOf, cutsToReread } from "../input/slices/chain.ts";
import { cutsOf, SLICE_BYTES } from "../input/slices/cuts.ts";
import type { SettledFile } from "../input/slices/settle.ts";
import type { RowsRequest } from "../input/types.ts";
import { sum } from "../numeric/describe.ts";
import type { IngestedRows, SlicedPart } from "./ingest.ts";
import {
  hashFile,
  type IngestedSlice,
  ingestSlice,
  rereadSlice,
  type SliceOutput,
  type StoredPiece,
} from "./slices.ts";
import { type StoredYear, wholeYear, withOnly } from "./stored-rows.ts";

/** How fast one core reads and stores a slice. */
const MB_PER_SECOND = 70;
const HASHED_MB_PER_SECOND = 250;
const MB_PER_REQUEST = PART_BYTES / 1e6;

export interface PlannedSlices {
  readonly input: InputFile;
  readonly request: RowsRequest;
  readonly cuts: readonly Cut[];
  readonly outputs: readonly Ref<SliceOutput>[];
  readonly sha256: Ref<string>;
}

/**
 * Rows are held four times over: as they come, as a year's records, as columns and packed. A file that is larger than a
 * slice is taken to need no more, since it is sorted a year at a time.
 */
export const borrowedToRead = (megabytes: number): number => 4 * Math.min(megabytes, SLICE_BYTES / 1e6);

function sliceDemand({ name, bytes }: InputFile, cut: Cut): Demand {
  const megabytes = (Math.min(bytes, "to" in cut ? cut.to : (cut.stops[0] ?? bytes)) - cut.from) / 1e6;
  return {
    label: `${name}, from byte ${cut.from}`,
    seconds: 0.1 + megabytes / MB_PER_SECOND,
    borrowedMegabytes: borrowedToRead(megabytes),
    // The tables written are about as large as what is read.
    reads: { megabytes: 2 * megabytes, requests: 4 + Math.ceil(megabytes / MB_PER_REQUEST) },
  };
}

/** Undefined if the file is to be read whole. */
export function planSlices(graph: Graph, input: InputFile, request: RowsRequest): PlannedSlices | undefined {
  const cuts = cutsOf(input, request);
  if (cuts.length < 2) return undefined;
  const file = fileInput(input);
  const outputs = cuts.map((cut) => graph.add(ingestSlice, { file, options: request, cut }, sliceDemand(input, cut)));
  const megabytes = isSha256(input.fingerprint) ? 0 : input.bytes / 1e6;
  const reads = { megabytes, requests: Math.ceil(megabytes / MB_PER_REQUEST) };
  const sha256 = graph.add(hashFile, { file }, { label: input.name, seconds: megabytes / HASHED_MB_PER_SECOND, reads });
  return { input, request, cuts, outputs, sha256 };
}

async function readOutputs({ read }: Reader, graph: Graph, refs: readonly Ref<SliceOutput>[]) {
  return mapLimited(refs, 32, async (ref) => {
    const output = await read(ref);
    // Only now is it known how many years a slice has, and storing them is most of its cost if it has them all.
    const tables = "pieces" in output ? sum(output.pieces.map(({ edges }) => (edges ? 4 : 2))) : 0;
    graph.revise(ref, { writes: tables });
    return output;
  });
}

/** Needs the outputs of the ingest stage, and adds a task for each part of the file that must be read again. */
export async function planRereads(reader: Reader, graph: Graph, { input, request, cuts, outputs }: PlannedSlices) {
  const first = await readOutputs(reader, graph, outputs);
  if (!("pieces" in first[0])) return { whole: first[0].whole as IngestedRows };
  const readings = first as IngestedSlice[];
  const again = cutsToReread(cuts, readings, input.bytes).map((cut) =>
    graph.add(rereadSlice, { file: fileInput(input), options: request, cut }, sliceDemand(input, cut)),
  );
  return { readings, again };
}

/** A piece, with what must be known of its slice. */
export interface PlacedPiece extends StoredPiece {
  readonly linesBefore: number;
  readonly isFolded: boolean;
}

export interface SlicedRows extends SettledFile {
  readonly sha256: string;
  /** By year, in the file's order. */
  readonly pieces: ReadonlyMap<number, readonly PlacedPiece[]>;
}

/** Needs the outputs of the ingest and reread stages. It throws the file's first error, if it has one. */
export async function readSlices(
  reader: Reader,
  graph: Graph,
  planned: PlannedSlices,
): Promise<SlicedRows | IngestedRows> {
  const found = await planRereads(reader, graph, planned);
  if (found.whole) return found.whole;
  const { name, bytes } = planned.input;
  const again = (await readOutputs(reader, graph, found.again)) as IngestedSlice[];
  const { links, brokenAt } = chainOf([...found.readings, ...again], bytes);
  if (brokenAt !== undefined) throw new Error(`No slice of ${name} starts at byte ${brokenAt}.`);
  const { settleSlices } = await import("../input/slices/settle.ts");
  const settled = settleSlices(name, planned.request, links);
  const pieces = new Map<number, PlacedPiece[]>();
  for (const [i, link] of links.entries()) {
    for (const piece of link.pieces) {
      const placed = { ...piece, linesBefore: settled.linesBefore[i], isFolded: link.found?.folded !== undefined };
      if (!pieces.get(piece.stored.year)?.push(placed)) pieces.set(piece.stored.year, [placed]);
    }
  }
  for (const [year, some] of pieces) {
    const rows = sum(some.flatMap(({ stored }) => stored.months.map((month) => month.rows)));
    if (rows * settled.width > LIMITS.yearCells) throw tooManyCells(name, year);
  }
  return { ...settled, sha256: await reader.read(planned.sha256), pieces };
}

const firstMonth = ({ stored }: StoredPiece) => stored.months[0].month;

/** One year's pieces in groups whose months do not overlap, in order of month. Each keeps the file's order. */
export function overlapping(pieces: readonly PlacedPiece[]): PlacedPiece[][] {
  const groups: Set<PlacedPiece>[] = [];
  let last = Number.NEGATIVE_INFINITY;
  for (const piece of pieces.toSorted((a, b) => firstMonth(a) - firstMonth(b))) {
    if (firstMonth(piece) > last) groups.push(new Set());
    groups[groups.length - 1].add(piece);
    last = Math.max(last, ...piece.stored.months.map(({ month }) => month));
  }
  return groups.map((group) => pieces.filter((piece) => group.has(piece)));
}

/** The rows of a group that merging would leave as they are. */
export function alreadyFinal({ rules }: SlicedRows, [piece, other]: readonly PlacedPiece[]): StoredYear | undefined {
  const isSorted = piece.isFolded || !(rules.byDay || piece.hasRepeats);
  const columns = rules.columns.filter(({ isReturn }) => !isReturn);
  return !other && isSorted ? withOnly(piece.stored, columns) : undefined;
}

export const slicedPart = ({ rules }: SlicedRows, pieces: readonly PlacedPiece[]): SlicedPart => ({
  file: rules,
  slices: pieces.map(({ stored, edges, linesBefore, isFolded }) => ({
    linesBefore,
    months: wholeYear(stored),
    edges: isFolded ? (edges ? [wholeYear(edges)] : []) : undefined,
  })),
});
