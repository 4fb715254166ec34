// The pages of a Parquet column, uncompressed. The writing library encodes them only from arrays of boxed values, which
// takes many times as long.
import { ByteWriter } from "hyparquet-writer";
import { ENCODING, PAGES, THRIFT } from "./parquet-format.ts";

/** A field starts with how far its number lies past the last field's, and its type. All these integers are numbered from 1. */
function writeHeader(writer: ByteWriter, kind: keyof typeof PAGES, size: number, details: readonly number[]): void {
  const writeIntegers = (values: readonly number[]) => {
    for (const value of values) {
      writer.appendUint8((1 << 4) | THRIFT.integer);
      writer.appendZigZag(value);
    }
  };
  const common = [PAGES[kind].type, size, size];
  writeIntegers(common);
  writer.appendUint8(((PAGES[kind].field - common.length) << 4) | THRIFT.struct);
  writeIntegers(details);
  writer.appendBytes(Uint8Array.of(THRIFT.stop, THRIFT.stop));
}

function packedBits(values: Int32Array, bits: number): Uint8Array {
  const packed = new Uint8Array(Math.ceil(values.length / 8) * bits);
  for (let i = 0, bit = 0; i < values.length; i++, bit += bits) {
    let at = bit >>> 3;
    packed[at] |= values[i] << (bit & 7);
    for (let rest = values[i] >>> (8 - (bit & 7)); rest > 0; rest >>>= 8) packed[++at] = rest;
  }
  return packed;
}

/** Small integers in the format's hybrid encoding: as runs of equal values if those are long, and otherwise as packed bits. */
function hybridOf(values: Int32Array, bits: number): Uint8Array {
  const [writer, width] = [new ByteWriter(), Math.ceil(bits / 8)];
  let runs = 1;
  for (let i = 1; i < values.length; i++) if (values[i] !== values[i - 1]) runs++;
  if (values.length > 0 && 8 * (2 + width) * runs > bits * values.length) {
    writer.appendVarInt(2 * Math.ceil(values.length / 8) + 1);
    writer.appendBytes(packedBits(values, bits));
    return writer.getBytes();
  }
  for (let start = 0, end = 1; start < values.length; start = end++) {
    while (end < values.length && values[end] === values[start]) end++;
    writer.appendVarInt(2 * (end - start));
    for (let byte = 0; byte < width; byte++) writer.appendUint8((values[start] >>> (8 * byte)) & 0xff);
  }
  return writer.getBytes();
}

export function writeDictionaryPage(writer: ByteWriter, values: readonly (string | number)[]): void {
  const [body, encoder] = [new ByteWriter(), new TextEncoder()];
  for (const value of values) {
    const text = typeof value === "string" ? encoder.encode(value) : undefined;
    body.appendInt32(text ? text.length : (value as number));
    if (text) body.appendBytes(text);
  }
  writeHeader(writer, "dictionary", body.offset, [values.length, ENCODING.plain]);
  writer.appendBytes(body.getBytes());
}

export interface PageValues {
  /** The values that are not null: floats, or positions in the dictionary. */
  readonly present: Float64Array | Int32Array;
  /** For an optional column: 1 for each row that has a value, and 0 for a null. */
  readonly levels?: Int32Array;
}

/** `distinct` is the length of the column's dictionary, if it has one. */
export function writeDataPage(writer: ByteWriter, { present, levels }: PageValues, distinct = 0): void {
  const runs = levels && hybridOf(levels, 1);
  const bits = 32 - Math.clz32(Math.max(1, distinct - 1));
  const isCoded = present instanceof Int32Array;
  const sections = [
    ...(runs ? [Uint32Array.of(runs.length), runs] : []),
    ...(isCoded ? [Uint8Array.of(bits), hybridOf(present, bits)] : [present]),
  ];
  const size = sections.reduce((total, { byteLength }) => total + byteLength, 0);
  const encoding = isCoded ? ENCODING.rleDictionary : ENCODING.plain;
  writeHeader(writer, "data", size, [(levels ?? present).length, encoding, ENCODING.rle, ENCODING.rle]);
  for (const { buffer, byteOffset, byteLength } of sections)
    writer.appendBytes(new Uint8Array(buffer, byteOffset, byteLength));
}
