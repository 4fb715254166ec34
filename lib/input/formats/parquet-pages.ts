// Decodes one Parquet column of floating-point numbers, in the encodings that nearly every writer uses.
// Anything unusual or damaged throws, and DuckDB then reads it instead.
import { readSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { snappyUncompress } from "hyparquet";
import type { Allocate } from "../../base/buffers.ts";
import { ENCODING, PAGES, THRIFT } from "../../base/parquet-format.ts";

/** A page's header is far shorter than this, even with its statistics. */
const HEADER_BYTES = 512;
/** A value is read even for a missing cell, which spares a branch, so this much after a page must be readable. */
const SLACK_BYTES = 8;
/** Adding these gives NaN for a missing cell, and leaves any other as it is. */
const IF_PRESENT = Float64Array.of(Number.NaN, -0);

/** Zstandard is not among them, since Node 20 lacks it and DuckDB is far faster at it than JavaScript. */
export const CODECS: Record<string, ((packed: Uint8Array, into: Uint8Array) => void) | undefined> = {
  UNCOMPRESSED: undefined,
  SNAPPY: snappyUncompress,
  GZIP(packed, into) {
    const unpacked = gunzipSync(packed, { maxOutputLength: Math.max(1, into.length) });
    assert(unpacked.length === into.length);
    into.set(unpacked);
  },
};

/** Where a column's pages for one row group are. */
export interface Chunk {
  readonly start: number;
  readonly rows: number;
  readonly codec: string;
}

function assert(holds: boolean): void {
  if (!holds) throw new RangeError("The page is unusual or damaged.");
}

class Bytes {
  at = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  byte(): number {
    assert(this.at < this.#bytes.length);
    return this.#bytes[this.at++];
  }

  varint(): number {
    let value = 0;
    for (let unit = 1, byte = 0x80; byte >= 0x80; unit *= 128) {
      byte = this.byte();
      value += (byte & 0x7f) * unit;
    }
    return value;
  }

  /** A structure in Thrift's compact protocol, by the numbers of its fields. Only those that headers have are known. */
  structure(): Structure {
    const fields: Structure = [];
    for (let id = 0, byte = this.byte(); byte !== THRIFT.stop; byte = this.byte()) {
      const type = byte & 15;
      assert(byte >= 16 && type !== THRIFT.stop && Object.values(THRIFT).includes(type));
      id += byte >> 4;
      if (type === THRIFT.true || type === THRIFT.false) fields[id] = Number(type === THRIFT.true);
      else if (type === THRIFT.struct) fields[id] = this.structure();
      else {
        const value = this.varint();
        if (type === THRIFT.binary) this.at += value;
        else fields[id] = value % 2 === 0 ? value / 2 : -(value + 1) / 2;
      }
    }
    return fields;
  }

  /** Fills `into` from runs that are each one repeated value, or values packed in `width` bits. */
  runs(width: number, into: Int32Array): void {
    assert(width <= 24);
    const [bytes, mask] = [this.#bytes, (1 << width) - 1];
    for (let filled = 0; filled < into.length; ) {
      const header = this.varint();
      const isPacked = header % 2 === 1;
      const length = Math.floor(header / 2) * (isPacked ? 8 : 1);
      const end = Math.min(into.length, filled + length);
      if (isPacked) {
        assert(this.at + Math.ceil(((end - filled) * width) / 8) <= bytes.length);
        let at = this.at;
        for (; width === 1 && filled + 8 <= end; filled += 8) {
          const byte = bytes[at++];
          for (let bit = 0; bit < 8; bit++) into[filled + bit] = (byte >> bit) & 1;
        }
        for (let held = 0, bits = 0; filled < end; filled++, held >>>= width, bits -= width) {
          for (; bits < width; bits += 8) held |= bytes[at++] << bits;
          into[filled] = held & mask;
        }
        this.at += (length * width) / 8;
      } else {
        let value = 0;
        for (let shift = 0; shift < width; shift += 8) value |= this.byte() << shift;
        assert(value <= mask);
        into.fill(value, filled, end);
        filled = end;
      }
    }
  }
}

type Structure = (number | Structure)[];

/** Memory that is used again for each page, and grows as it must. */
function room(allocate: Allocate): Allocate {
  let held: Uint8Array = new Uint8Array(0);
  return (bytes) => {
    if (held.length < bytes + SLACK_BYTES) held = allocate(Math.ceil(1.125 * bytes) + SLACK_BYTES);
    return held.subarray(0, bytes);
  };
}

function integersIn(allocate: Allocate, length: number): Int32Array {
  const { buffer, byteOffset } = allocate(4 * length);
  return new Int32Array(buffer, byteOffset, length);
}

export class NumberPages {
  readonly #file: number;
  readonly #chunks: Chunk[];
  /** The bytes of a value, 4 or 8. */
  readonly #width: number;
  readonly #isOptional: boolean;
  readonly #rooms: Record<"stored" | "unpacked" | "levels" | "codes" | "values", Allocate>;
  #codec = "";
  #nextPage = 0;
  #rowsInLaterPages = 0;
  #dictionary = new Float64Array(0);
  /** For each row of the page, 1 if it has a value. */
  #levels: Int32Array = new Int32Array(0);
  #row = 0;
  /** The page's values as float64, and where the next one is. */
  #values: DataView = new DataView(new ArrayBuffer(0));
  #at = 0;

  constructor(file: number, chunks: readonly Chunk[], width: 4 | 8, isOptional: boolean, allocate: Allocate) {
    this.#file = file;
    this.#chunks = [...chunks];
    this.#width = width;
    this.#isOptional = isOptional;
    const [stored, unpacked, levels, codes, values] = Array.from({ length: 5 }, () => room(allocate));
    this.#rooms = { stored, unpacked, levels, codes, values };
  }

  /** Fills `into` with the next rows, with NaN for each that is missing. */
  read(into: Float64Array): void {
    for (let filled = 0; filled < into.length; ) {
      while (this.#row === this.#levels.length) this.#readPage();
      const [levels, values] = [this.#levels, this.#values];
      const end = Math.min(into.length, filled + levels.length - this.#row);
      let row = this.#row;
      let at = this.#at;
      for (; filled < end; filled++, row++) {
        const level = levels[row];
        into[filled] = values.getFloat64(at, true) + IF_PRESENT[level];
        at += level << 3;
      }
      this.#row = row;
      this.#at = at;
    }
  }

  #readPage(): void {
    if (this.#rowsInLaterPages === 0) {
      const chunk = this.#chunks.shift();
      if (!chunk) throw new RangeError("The column has too few rows.");
      [this.#nextPage, this.#rowsInLaterPages, this.#codec] = [chunk.start, chunk.rows, chunk.codec];
      this.#dictionary = new Float64Array(0);
    }
    const head = new Uint8Array(HEADER_BYTES);
    const header = new Bytes(head.subarray(0, readSync(this.#file, head, 0, HEADER_BYTES, this.#nextPage)));
    const fields = header.structure();
    const [, type, size, storedSize] = fields as number[];
    assert(size >= 0 && storedSize >= 0);
    const stored = this.#rooms.stored(storedSize);
    assert(readSync(this.#file, stored, 0, storedSize, this.#nextPage + header.at) === storedSize);
    this.#nextPage += header.at + storedSize;

    if (type === PAGES.dictionary.type) {
      const [, count, encoding] = fields[PAGES.dictionary.field] as number[];
      assert(encoding === ENCODING.plain || encoding === ENCODING.plainDictionary);
      const values = this.#plain(this.#unpacked(stored, size), count);
      this.#dictionary = new Float64Array(count).map((_, i) => values.getFloat64(8 * i, true));
    } else if (type === PAGES.data.type) {
      const [, rows, encoding, levelEncoding] = fields[PAGES.data.field] as number[];
      const page = this.#unpacked(stored, size);
      assert(!this.#isOptional || levelEncoding === ENCODING.rle);
      const end = this.#isOptional ? 4 + Buffer.from(page.subarray(0, 4)).readUInt32LE() : 0;
      this.#openPage(rows, page.subarray(4, end), encoding, page.subarray(end));
    } else {
      assert(type === PAGES.dataV2.type);
      const [, rows, , , encoding, levelBytes, repeatBytes, isCompressed = 1] = fields[PAGES.dataV2.field] as number[];
      const start = repeatBytes + levelBytes;
      const values = stored.subarray(start);
      const unpacked = isCompressed && values.length > 0 ? this.#unpacked(values, size - start) : values;
      this.#openPage(rows, stored.subarray(repeatBytes, start), encoding, unpacked);
    }
  }

  #unpacked(stored: Uint8Array, size: number): Uint8Array {
    const unpack = CODECS[this.#codec];
    if (!unpack) return stored;
    const unpacked = this.#rooms.unpacked(size);
    unpack(stored, unpacked);
    return unpacked;
  }

  /** `count` plain values as float64. */
  #plain(bytes: Uint8Array, count: number): DataView {
    assert(count * this.#width <= bytes.length);
    const given = new DataView(bytes.buffer, bytes.byteOffset, bytes.length + SLACK_BYTES);
    if (this.#width === 8) return given;
    const values = this.#roomForValues(count);
    for (let i = 0; i < count; i++) values.setFloat64(8 * i, given.getFloat32(4 * i, true), true);
    return values;
  }

  #lookedUp(bytes: Uint8Array, count: number): DataView {
    const [values, codes, dictionary] = [
      this.#roomForValues(count),
      integersIn(this.#rooms.codes, count),
      this.#dictionary,
    ];
    const stream = new Bytes(bytes);
    if (count > 0) stream.runs(stream.byte(), codes);
    for (let i = 0; i < count; i++) {
      assert(codes[i] < dictionary.length);
      values.setFloat64(8 * i, dictionary[codes[i]], true);
    }
    return values;
  }

  #roomForValues(count: number): DataView {
    const { buffer, byteOffset } = this.#rooms.values(8 * count);
    return new DataView(buffer, byteOffset, 8 * count + SLACK_BYTES);
  }

  #openPage(rows: number, levelBytes: Uint8Array, encoding: number, valueBytes: Uint8Array): void {
    assert(rows >= 0 && rows <= this.#rowsInLaterPages);
    this.#rowsInLaterPages -= rows;
    const levels = integersIn(this.#rooms.levels, rows);
    if (this.#isOptional) new Bytes(levelBytes).runs(1, levels);
    else levels.fill(1);
    let count = 0;
    for (let row = 0; row < rows; row++) count += levels[row];
    assert([ENCODING.plain, ENCODING.plainDictionary, ENCODING.rleDictionary].includes(encoding));
    this.#values = encoding === ENCODING.plain ? this.#plain(valueBytes, count) : this.#lookedUp(valueBytes, count);
    [this.#levels, this.#row, this.#at] = [levels, 0, 0];
  }
}
