// Reads Arrow IPC files and streams, Feather version 2 among them, a record batch at a time.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import {
  CompressionType,
  compressionRegistry,
  DataType,
  Message,
  type RecordBatch,
  RecordBatchReader,
  type Schema,
  type Vector,
} from "apache-arrow";
import { Footer } from "apache-arrow/ipc/metadata/file";
import { decompress } from "fzstd";
import { messageOf, StudyError } from "../../base/errors.ts";
import { checkColumnCount, checkSize, LIMITS } from "../limits.ts";
import type { TableOptions } from "../types.ts";
import { checkMetadata } from "./arrow-metadata.ts";
import { type ColumnSlice, instantSpeller, scanSlices } from "./columnar.ts";
import { damaged } from "./content.ts";
import type { Grid, Projection } from "./grid.ts";
import { decodeLz4Frame } from "./lz4.ts";
import { periodSpellers, withPeriodsSpelled } from "./periods.ts";

const FILE_MAGIC = "ARROW1";
const CONTINUATION = -1;
const SLICE_ROWS = 8192;

compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: decodeLz4Frame });
// fzstd's result may start 12 bytes into its buffer, where no 64-bit column can be viewed. A copy starts at 0.
compressionRegistry.set(CompressionType.ZSTD, { decode: (packed) => decompress(packed).slice() });

/** The time zone of each timestamp column of a serialised schema. */
export function zonesOfSchema(name: string, schema: Uint8Array): Map<string, string | undefined> {
  try {
    const { fields } = Message.decode(checkMetadata(schema.subarray(8), "message")).header() as Schema;
    return new Map(fields.map(({ name, type }) => [name, (DataType.isTimestamp(type) && type.timezone) || undefined]));
  } catch (error) {
    throw damaged(name, messageOf(error));
  }
}

type Read = (start: number, length: number) => Buffer;

/** Reads the message at this position in the file. Returns undefined at the mark that ends a stream. */
function messageAt(read: Read, start: number): Buffer | undefined {
  const prefix = read(start, 8);
  if (prefix.readInt32LE() !== CONTINUATION) throw new RangeError("a message is misplaced");
  const headerLength = prefix.readInt32LE(4);
  if (headerLength === 0) return undefined;
  const message = Message.decode(checkMetadata(read(start + 8, headerLength), "message"));
  const bodyLength = Math.max(0, message.bodyLength);
  const batch = message.isRecordBatch()
    ? message.header()
    : message.isDictionaryBatch()
      ? message.header().data
      : undefined;
  // Every value takes at least one bit, so the body's length limits the rows that a sound batch can claim.
  const mostRows = 8 * bodyLength * (batch?.compression ? LIMITS.packingRatio : 1);
  if (batch && [batch, ...batch.nodes].some(({ length }) => length < 0 || length > mostRows)) {
    throw new RangeError("a batch has more rows than data");
  }
  return read(start, 8 + headerLength + bodyLength);
}

function* streamMessages(read: Read, size: number): Generator<Uint8Array> {
  for (let at = 0; at < size; ) {
    const message = messageAt(read, at);
    if (!message) return;
    yield message;
    at += message.length;
  }
}

/**
 * Yields the messages of an Arrow file by way of its footer, which lists where each one is. The schema is taken from
 * the footer too, because some writers leave it out of the file's start.
 */
function* fileMessages(read: Read, size: number): Generator<Uint8Array> {
  if (read(size - 6, 6).toString() !== FILE_MAGIC) throw new RangeError("it has no footer");
  const footerLength = read(size - 10, 4).readInt32LE();
  const footer = Footer.decode(checkMetadata(read(size - 10 - footerLength, footerLength), "footer"));
  const schema = Message.encode(Message.from(footer.schema));
  yield new Uint8Array(Int32Array.of(CONTINUATION, schema.length).buffer);
  yield schema;
  for (const { offset } of [...footer.dictionaryBatches(), ...footer.recordBatches()]) {
    const message = messageAt(read, offset);
    if (!message) throw new RangeError("a batch is missing");
    yield message;
  }
}

/** Yields the messages of either Arrow layout, file or stream, having checked that each lies within the file. */
function* messagesOf(name: string, path: string): Generator<Uint8Array> {
  const file = openSync(path, "r");
  try {
    const { size } = fstatSync(file);
    const read = (start: number, length: number) => {
      if (start < 0 || length < 0 || start + length > size) throw new RangeError("it ends too soon");
      checkSize(`A record batch of ${name}`, length, LIMITS.wholeBytes);
      const bytes = Buffer.alloc(length);
      readSync(file, bytes, 0, length, start);
      return bytes;
    };
    yield* (read(0, 6).toString() === FILE_MAGIC ? fileMessages : streamMessages)(read, size);
  } finally {
    closeSync(file);
  }
}

function readColumn(vector: Vector, spelled: boolean): Float64Array | string[] {
  const type = DataType.isDictionary(vector.type) ? vector.type.dictionary : vector.type;
  const numbers = (convert: (cell: unknown) => number) => {
    const values = new Float64Array(vector.length);
    for (let i = 0; i < values.length; i++) {
      const cell = vector.get(i);
      if (cell === undefined) throw new RangeError("a column is cut short");
      values[i] = cell === null ? Number.NaN : convert(cell);
    }
    return values;
  };
  if (DataType.isDate(type) || DataType.isTimestamp(type)) {
    return Array.from(numbers(Number), instantSpeller(DataType.isTimestamp(type) ? type.timezone : undefined));
  }
  if (DataType.isDecimal(type)) return numbers((cell) => Number(`${cell}e${-type.scale}`));
  if (DataType.isFloat(type) || DataType.isBool(type) || (DataType.isInt(type) && !spelled)) return numbers(Number);
  if (type.children?.length > 0) return new Array<string>(vector.length).fill("a nested value");
  return Array.from(vector, (cell) => (cell instanceof Uint8Array ? Buffer.from(cell).toString() : String(cell ?? "")));
}

function* slicesOf(batch: RecordBatch, projection?: Projection): Iterable<ColumnSlice> {
  for (let start = 0; start < batch.numRows; start += SLICE_ROWS) {
    const end = Math.min(start + SLICE_ROWS, batch.numRows);
    const columns = batch.schema.fields.map((_, position) => {
      const vector = projection?.columns.includes(position) === false ? null : batch.getChildAt(position);
      return vector ? readColumn(vector.slice(start, end), projection?.spelled.includes(position) ?? false) : undefined;
    });
    yield { length: end - start, columns };
  }
}

/** Yields what `read` makes of the opened file, and reports whatever goes wrong in it as damage. */
function* reading<T>(
  name: string,
  path: string,
  read: (reader: Iterable<RecordBatch> & { schema: Schema }) => Iterable<T>,
) {
  const messages = messagesOf(name, path);
  try {
    yield* read(RecordBatchReader.from(messages).open());
  } catch (error) {
    throw error instanceof StudyError ? error : damaged(name, messageOf(error).slice(0, 200));
  } finally {
    messages.return(undefined);
  }
}

export function openArrow(name: string, path: string, options: TableOptions): Grid {
  const [{ fields, metadata }] = reading(name, path, ({ schema }) => [{ ...schema }]);
  const header = fields.map((field) => (field.name ?? "").trim());
  const periods = periodSpellers(header, metadata.get("pandas"));
  checkColumnCount(name, header.length);
  const slices = (projection?: Projection) =>
    reading(name, path, function* (reader) {
      for (const batch of reader) yield* slicesOf(batch, projection);
    });
  return {
    name,
    kind: "typed",
    header,
    decimal: options.decimal ?? "point",
    notes: new Set(),
    scan: (visit, projection) => scanSlices(withPeriodsSpelled(slices(projection), periods), header.length, visit),
  };
}
