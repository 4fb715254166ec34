// Writes a Parquet file in two steps: its row groups are encoded apart, on any thread or machine, and are then joined
// under one footer. Columns are typed arrays, so no value is ever boxed. Nothing is compressed.
import { ByteWriter, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import { writeDataPage, writeDictionaryPage } from "./parquet-pages.ts";

type RowGroup = ParquetWriter["row_groups"][number];
type ColumnChunk = RowGroup["columns"][number];

/** A column of text or of 32-bit integers, given as each row's position in a list of values. −1 is a null. */
export interface CodedColumn {
  readonly values: readonly string[] | readonly number[];
  readonly codes: Int32Array;
  /** Set if the values ascend. The footer then gives the column's bounds, by which readers skip row groups. */
  readonly ascending?: boolean;
}

/** In an optional column of floats, NaN is a null. */
export type ParquetColumn = Float64Array | CodedColumn;

interface EncodedChunk {
  /** The bytes of the whole chunk, and of the dictionary that it starts with, if any. */
  readonly size: number;
  readonly dictionarySize?: number;
  readonly nulls: number;
  readonly bounds?: readonly [string | number, string | number];
}

/** Plain data, which can be packed or sent to another thread. */
export interface EncodedGroup {
  readonly rows: number;
  readonly bytes: Uint8Array;
  readonly chunks: readonly EncodedChunk[];
}

/** Splits a column into its values that are not null, and a 1 for each row that has one. */
function withoutNulls<Values extends Float64Array | Int32Array>(all: Values, isCoded: boolean) {
  const [present, levels] = [all.slice(), new Int32Array(all.length)];
  let count = 0;
  for (let row = 0; row < all.length; row++) {
    if (isCoded ? all[row] < 0 : Number.isNaN(all[row])) continue;
    levels[row] = 1;
    present[count++] = all[row];
  }
  return { present: present.subarray(0, count) as Values, levels };
}

function boundsOf({ values }: CodedColumn, codes: Int32Array): EncodedChunk["bounds"] {
  let [least, greatest] = [values.length, -1];
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < least) least = codes[row];
    if (codes[row] > greatest) greatest = codes[row];
  }
  return greatest < 0 ? undefined : [values[least], values[greatest]];
}

function writeChunk(writer: ByteWriter, field: SchemaElement, column: ParquetColumn): EncodedChunk {
  const [start, isOptional] = [writer.offset, field.repetition_type === "OPTIONAL"];
  if (!("codes" in column)) {
    const page = isOptional ? withoutNulls(column, false) : { present: column };
    writeDataPage(writer, page);
    return { size: writer.offset - start, nulls: column.length - page.present.length };
  }
  const { values, codes, ascending } = column;
  writeDictionaryPage(writer, values);
  const dictionarySize = writer.offset - start;
  const page = isOptional ? withoutNulls(codes, true) : { present: codes };
  writeDataPage(writer, page, values.length);
  const bounds = ascending ? boundsOf(column, page.present) : undefined;
  return { size: writer.offset - start, dictionarySize, nulls: codes.length - page.present.length, bounds };
}

/** `fields` describes the columns, in their order. They must all have the same length. */
export function encodeRowGroup(fields: readonly SchemaElement[], columns: readonly ParquetColumn[]): EncodedGroup {
  const rows = ("codes" in columns[0] ? columns[0].codes : columns[0]).length;
  const expected = columns.reduce((total, column) => total + ("codes" in column ? 2 * rows : column.byteLength), 1024);
  const writer = new ByteWriter(expected);
  const chunks = columns.map((column, j) => writeChunk(writer, fields[j], column));
  return { rows, bytes: writer.getBytes(), chunks };
}

/** The footer's entry for a row group that starts at `offset` in the file. */
function describeGroup(fields: readonly SchemaElement[], { rows, bytes, chunks }: EncodedGroup, offset: number) {
  let next = offset;
  const columns = chunks.map(({ size, dictionarySize, nulls, bounds }, j): ColumnChunk => {
    const start = next;
    next += size;
    return {
      file_offset: BigInt(start),
      meta_data: {
        type: fields[j].type ?? "BYTE_ARRAY",
        encodings: dictionarySize ? ["PLAIN", "RLE", "RLE_DICTIONARY"] : ["PLAIN", "RLE"],
        path_in_schema: [fields[j].name],
        codec: "UNCOMPRESSED",
        num_values: BigInt(rows),
        total_uncompressed_size: BigInt(size),
        total_compressed_size: BigInt(size),
        data_page_offset: BigInt(start + (dictionarySize ?? 0)),
        dictionary_page_offset: dictionarySize ? BigInt(start) : undefined,
        statistics: bounds && { min_value: bounds[0], max_value: bounds[1], null_count: BigInt(nulls) },
      },
    };
  });
  const size = BigInt(bytes.length);
  return { columns, num_rows: BigInt(rows), total_byte_size: size, total_compressed_size: size } satisfies RowGroup;
}

/** Yields the bytes of the file that holds these row groups. A group with no rows is left out. */
export async function* joinRowGroups(
  fields: readonly SchemaElement[],
  groups: AsyncIterable<EncodedGroup> | Iterable<EncodedGroup>,
): AsyncGenerator<Uint8Array> {
  // The library writes only the file's opening mark and its footer. The row groups go between them.
  const ends = new ByteWriter();
  const schema = [{ name: "root", num_children: fields.length }, ...fields];
  const file = new ParquetWriter({ writer: ends, schema, createdBy: "hindcast" });
  const opening = ends.getBytes().slice();
  let offset = opening.length;
  yield opening;
  for await (const group of groups) {
    if (group.rows === 0) continue;
    file.row_groups.push(describeGroup(fields, group, offset));
    file.num_rows += BigInt(group.rows);
    offset += group.bytes.length;
    yield group.bytes;
  }
  await file.finish();
  yield ends.getBytes().subarray(opening.length);
}
