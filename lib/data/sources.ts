// Plans the reading and merging of a study's files, and gathers what they gave.
import { mapLimited } from "../base/concurrency.ts";
import { hashOf } from "../base/hash.ts";
import { counted } from "../base/text.ts";
import type { Graph } from "../engine/graph.ts";
import type { InputFile } from "../engine/runtime.ts";
import { shortDigest } from "../engine/tables.ts";
import { type Demand, fileInput, type Reader, type Ref } from "../engine/task.ts";
import { idOfFile } from "../input/patterns.ts";
import { sum } from "../numeric/describe.ts";
import type { InputRecord } from "../results/manifest.ts";
import type { Study } from "../study/schema.ts";
import { type IngestedFile, type IngestedRows, type IngestedSeries, ingestRows, ingestSeries } from "./ingest.ts";
import type { DataNeeds } from "./needs.ts";
import { type MergedRows, planMerges, readMerges } from "./plan-merge.ts";
import { borrowedToRead, type PlannedSlices, planRereads, planSlices, readSlices } from "./plan-slices.ts";
import { panelRequests, type RequestedRows, rowsKey, tableOptions } from "./rows-requests.ts";

/** What a study's data is made from. */
export interface DataRequest {
  readonly study: Study;
  /** The files that each `file` of the study stands for, in name order. None is empty. */
  readonly inputs: Readonly<Record<string, readonly InputFile[]>>;
  readonly needs: DataNeeds;
}

/** One `file` of the study, with what became of each file that it stands for. */
export interface Source<Ingested> {
  readonly role: string;
  readonly pattern: string;
  /** For series only: what the study puts before the names of its columns. */
  readonly prefix?: string;
  readonly files: readonly { readonly input: InputFile; readonly ingested: Ingested }[];
}

export type RowsSource = Source<IngestedFile> & RequestedRows & MergedRows;

export interface Sources {
  readonly series: readonly Source<IngestedSeries>[];
  /** By `rowsKey`, or by the key of a model's own file. */
  readonly rows: ReadonlyMap<string, RowsSource>;
}

/** The files that one task reads, or one file and its slices. */
interface Piece {
  readonly inputs: readonly InputFile[];
  readonly output: Ref<IngestedRows> | PlannedSlices;
}

type PlannedRows = RequestedRows & { readonly pieces: readonly Piece[] };

const MB_PER_SECOND = 50;
/** A source with more files than `from` has its small ones read in bundles, of about `files` and at most `bytes`. */
const BUNDLE = { from: 24, files: 256, bytes: 24e6, smallBytes: 2e6 };

function readingOf(inputs: readonly InputFile[]): Demand {
  const megabytes = sum(inputs.map(({ bytes }) => bytes)) / 1e6;
  const more = inputs.length > 1 ? ` and ${counted(inputs.length - 1, "other file")}` : "";
  return {
    label: inputs[0].name + more,
    seconds: 0.1 + 0.012 * inputs.length + megabytes / MB_PER_SECOND,
    borrowedMegabytes: borrowedToRead(megabytes),
    // The tables written are about as large as the files that are read.
    reads: { megabytes: 2 * megabytes, requests: inputs.length },
  };
}

/** Where a bundle ends depends mostly on its last file's name, so adding a file leaves the other bundles as they were. */
function bundlesOf(inputs: readonly InputFile[]): InputFile[][] {
  const bundles: InputFile[][] = [];
  let room = 0;
  for (const input of inputs) {
    const isSmall = inputs.length > BUNDLE.from && input.bytes <= BUNDLE.smallBytes;
    if (!isSmall || input.bytes >= room) {
      bundles.push([]);
      room = BUNDLE.bytes;
    }
    bundles[bundles.length - 1].push(input);
    room = isSmall && shortDigest(hashOf(input.name)) % BUNDLE.files !== 0 ? room - input.bytes : 0;
  }
  return bundles;
}

function planRows(graph: Graph, requested: RequestedRows, inputs: readonly InputFile[]): PlannedRows {
  const { request } = requested;
  const pieces = bundlesOf(inputs).map((bundle) => ({
    inputs: bundle,
    output:
      (bundle.length === 1 && planSlices(graph, bundle[0], request)) ||
      graph.add(ingestRows, { files: bundle.map(fileInput), options: request }, readingOf(bundle)),
  }));
  return { ...requested, pieces };
}

/** What the study asks of each of its files of rows. */
export function rowsRequests({ study, inputs, needs }: DataRequest): RequestedRows[] {
  const weights = Object.entries(study.evaluate.portfolios).flatMap(([name, portfolio]): RequestedRows[] => {
    if (!("file" in portfolio)) return [];
    const request = { ...tableOptions(portfolio), id: "id", numbers: ["weight"], labels: [] };
    return [{ key: rowsKey.weights(name), role: `evaluate.portfolios.${name}`, pattern: portfolio.file, request }];
  });
  const requests = [...(study.panel ? panelRequests(study, study.panel, inputs) : []), ...needs.files, ...weights];
  return [...new Map(requests.map((one) => [one.key, one])).values()].map((requested) => {
    const files = inputs[requested.pattern];
    const ownsItsAsset =
      requested.request.idFromName && new Set(files.map(({ name }) => idOfFile(name))).size === files.length;
    // A folder's first file is read as its later ones will be, so that it need not be read again when they come.
    const partial = (files[0].name !== requested.pattern && !ownsItsAsset) || undefined;
    return { ...requested, request: { ...requested.request, partial } };
  });
}

export function planIngest(graph: Graph, request: DataRequest) {
  const { study, inputs } = request;
  const rows = rowsRequests(request).map((one) => planRows(graph, one, inputs[one.pattern]));
  const series = study.series.map(
    ({ file, prefix, ...options }, i): Source<Ref<IngestedSeries>> => ({
      prefix,
      role: `series[${i}]`,
      pattern: file,
      files: inputs[file].map((input) => ({
        input,
        ingested: graph.add(ingestSeries, { file: fileInput(input), options }, readingOf([input])),
      })),
    }),
  );
  return { series, rows };
}

/** Needs the outputs of the ingest stage, and adds the tasks of the reread stage. */
export async function planReread(reader: Reader, graph: Graph, request: DataRequest): Promise<void> {
  for (const { output } of planIngest(graph, request).rows.flatMap(({ pieces }) => pieces)) {
    if (typeof output !== "string") await planRereads(reader, graph, output);
  }
}

/** Needs the outputs of the ingest and reread stages, and adds the tasks of the merge stage. */
export async function planMerge(reader: Reader, graph: Graph, request: DataRequest) {
  const { series, rows } = planIngest(graph, request);
  const planned = await mapLimited(rows, 1, async ({ pieces, ...requested }) => {
    const isSliced = pieces.some(({ output }) => typeof output !== "string");
    const read = await mapLimited(pieces, isSliced ? 1 : 32, async ({ inputs, output }) => ({
      inputs,
      output: await (typeof output === "string" ? reader.read(output) : readSlices(reader, graph, output)),
    }));
    return { requested, merges: planMerges(graph, requested.pattern, requested.request, read) };
  });
  return { series, rows: planned };
}

/** Needs the outputs of the ingest and merge stages. */
export async function readSources(reader: Reader, graph: Graph, request: DataRequest): Promise<Sources> {
  const { read } = reader;
  const planned = await planMerge(reader, graph, request);
  const series = await mapLimited(planned.series, 8, async (source) => ({
    ...source,
    files: await mapLimited(source.files, 32, async ({ input, ingested }) => ({
      input,
      ingested: await read(ingested),
    })),
  }));
  const rows = await mapLimited(
    planned.rows,
    4,
    async ({ requested, merges }): Promise<RowsSource> => ({
      ...requested,
      ...(await readMerges(reader, requested.request, merges)),
    }),
  );
  return { series, rows: new Map(rows.map((source) => [source.key, source])) };
}

export function rowsSource({ rows }: Sources, key: string): RowsSource {
  const source = rows.get(key);
  if (!source) throw new Error(`Nothing was ingested for ${key}.`);
  return source;
}

export function inputRecords({ series, rows }: Sources): InputRecord[] {
  return [...series, ...rows.values()].flatMap(({ role, files }) =>
    files.map(({ input, ingested }) => ({
      role,
      file: input.name,
      bytes: input.bytes,
      sha256: ingested.sha256,
      version: input.version,
      ...ingested.audit,
    })),
  );
}
