// Tells a file's format from its content, and opens it.
import { createWriteStream } from "node:fs";
import { mkdir, mkdtemp, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type ByteSource, localSource } from "../../base/byte-source.ts";
import { StudyError } from "../../base/errors.ts";
import { listed } from "../../base/text.ts";
import { checkSize, LIMITS } from "../limits.ts";
import type { LocalFile, TableOptions } from "../types.ts";
import { type Content, contentOf, damaged, gunzipped, headOf } from "./content.ts";
import type { Grid } from "./grid.ts";
import { openText } from "./text.ts";
import { refuseUnreadFormat } from "./unread-formats.ts";
import { isWorkbook, openWorkbook } from "./workbook.ts";
import { listZip, type ZipEntry } from "./zip.ts";

const MOST_NESTED_ARCHIVES = 3;
const NOT_DATA = /(^|\/)(__MACOSX\/|\.|readme|licen[cs]e)|\/$|\.(pdf|md|html?|docx?)$/i;

async function onDisk(content: Content, scratch: string): Promise<string> {
  if (content.path !== undefined) return content.path;
  await mkdir(scratch, { recursive: true });
  const path = join(await mkdtemp(join(scratch, "unpacked-")), "content");
  await pipeline(content.chunks(), createWriteStream(path));
  return path;
}

function onlyTable(name: string, entries: readonly ZipEntry[]): ZipEntry {
  const tables = entries.filter(({ entryName }) => !NOT_DATA.test(entryName));
  if (tables.length === 1) return tables[0];
  const found =
    tables.length === 0
      ? "no table"
      : listed(
          tables.map(({ entryName }) => entryName),
          5,
        );
  throw new StudyError(`${name} holds ${found}, but a zip must hold one table. Unzip it, and name a file or folder.`);
}

function formatOf(start: string) {
  if (start.startsWith("\x1f\x8b")) return "gzip";
  if (start.startsWith("PK\x03\x04") || start.startsWith("PK\x05\x06")) return "zip";
  if (start.startsWith("PAR1")) return "parquet";
  return start.startsWith("ARROW1") || start.startsWith("\xff\xff\xff\xff") ? "arrow" : "other";
}

function openOther(content: Content, head: Buffer, options: TableOptions, source?: ByteSource): Promise<Grid> {
  refuseUnreadFormat(content.name, head.toString("latin1", 0, 512));
  if (/\.parquet$/i.test(content.name)) throw damaged(content.name, "it does not start as a Parquet file does");
  return openText(content, head, options, source);
}

async function openContent(content: Content, options: TableOptions, scratch: string, depth: number): Promise<Grid> {
  const { name } = content;
  if (depth > MOST_NESTED_ARCHIVES) throw new StudyError(`${name} is an archive of archives. Unpack it first.`);
  const head = await headOf(content, 4096);
  if (head.length === 0) throw new StudyError(`${name} is empty. Download or export it again.`);
  const start = head.toString("latin1", 0, 512);
  const format = formatOf(start);

  if (format === "gzip") return openContent(gunzipped(content), options, scratch, depth + 1);
  if (format === "zip") {
    const entries = await listZip(name, await onDisk(content, scratch));
    if (isWorkbook(entries)) return openWorkbook(name, entries, options);
    refuseUnreadFormat(name, start);
    return openContent(onlyTable(name, entries), options, scratch, depth + 1);
  }
  if (format === "parquet") {
    const { openParquet } = await import("./parquet.ts");
    return openParquet(name, await onDisk(content, scratch), options);
  }
  if (format === "arrow") {
    const { openArrow } = await import("./arrow.ts");
    return openArrow(name, await onDisk(content, scratch), options);
  }
  return openOther(content, head, options);
}

export async function openGrid({ name, path }: LocalFile, options: TableOptions, scratch: string): Promise<Grid> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) throw new StudyError(`${name} is not a file that can be read. Check its path.`);
  checkSize(name, found.size, LIMITS.fileBytes);
  return openContent(contentOf(name, localSource(path, found.size)), options, scratch, 0);
}

/** Opens plain text or Parquet to be read in slices. Any other format gives undefined. */
export async function openSliceable(name: string, source: ByteSource, options: TableOptions, scratch: string) {
  checkSize(name, source.bytes, LIMITS.fileBytes);
  const content = contentOf(name, source);
  const head = await headOf(content, 4096);
  const format = formatOf(head.toString("latin1", 0, 512));
  if (format === "parquet") return (await import("./parquet.ts")).openSliceableParquet(name, source, options, scratch);
  return format === "other" ? openOther(content, head, options, source) : undefined;
}
