// Frees the parts of a store that recent runs did not use. It never touches published runs.
import { mapLimited } from "../base/concurrency.ts";
import { isIntact, pack, unpack } from "../base/pack.ts";
import { sum } from "../numeric/describe.ts";
import { readJson } from "../store/objects.ts";
import type { Entry, Store } from "../store/store.ts";
import type { Runner } from "./batches.ts";
import {
  CACHE_PREFIX,
  DIGESTS_PREFIX,
  fingerprintOf,
  MANIFEST,
  ownerOf,
  parseRunId,
  RUN_ID,
  RUNS_PREFIX,
  requestKey,
  USES_PREFIX,
  usesKey,
  usesPrefix,
  WORK_PREFIX,
} from "./layout.ts";
import type { Stage } from "./stages.ts";
import type { Task } from "./task.ts";

const DAY_MS = 86_400_000;
/** No run lasts longer, so older working files belong to one that was killed. */
const ABANDONED_DAYS = 7;

/** What Hindcast itself writes. A store may be a folder in which a user also has a `cache` or `work` of their own. */
const OWN_CACHE = new RegExp(`^${CACHE_PREFIX}v\\d+/[a-z-]+/[0-9a-f]{32}(\\.[^/]+)?$`);
const OWN_DIGEST = new RegExp(`^${DIGESTS_PREFIX}[0-9a-f]{32}$`);
const OWN_USES = new RegExp(`^${USES_PREFIX}[\\w-]+/${RUN_ID}/[^/]+$`);
const OWN_WORK = new RegExp(`^${WORK_PREFIX}${RUN_ID}/`);

/** Notes that a run uses the outputs of a page of tasks. It is called before they are computed, to protect a run under way. */
export function recordUses(
  store: Store,
  study: string,
  run: string,
  stage: Stage,
  page: { readonly number: number; readonly tasks: readonly Task[] },
): Promise<void> {
  return store.put(usesKey(study, run, stage, page.number), pack(page.tasks.map(({ output }) => output)));
}

/** Undefined if the list is damaged. */
async function readUseList(store: Store, key: string): Promise<string[] | undefined> {
  const bytes = await store.get(key);
  return bytes && isIntact(bytes) ? unpack<string[]>(bytes) : undefined;
}

/** The fingerprints of the outputs that a run used, as far as the store still knows. Cleaning forgets them together with the outputs. */
export async function readUses(store: Store, study: string, run: string): Promise<Set<number>> {
  const lists = await store.list(usesPrefix(study, run));
  const used = new Set<number>();
  await mapLimited(lists, 8, async ({ key }) => {
    for (const output of (await readUseList(store, key)) ?? []) used.add(fingerprintOf(output));
  });
  return used;
}

export interface CleanOptions {
  /** Spare what this many of each study's latest finished runs used, and what any run that started since has used. */
  readonly runs: number;
  /** But spare nothing for a run older than this. */
  readonly days: number;
  /** Only count. */
  readonly dryRun?: boolean;
}

export interface Cleaning {
  readonly freed: { readonly objects: number; readonly bytes: number };
  readonly kept: { readonly objects: number; readonly bytes: number; readonly runs: number };
}

/** Groups entries by the first `parts` parts of their keys after `prefix`, the group last written to first. */
function byFolder(entries: readonly Entry[], prefix: string, parts: number) {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) {
    const folder = entry.key.slice(prefix.length).split("/", parts).join("/");
    if (!groups.get(folder)?.push(entry)) groups.set(folder, [entry]);
  }
  const newest = (group: Entry[]) => group.reduce((latest, { modified }) => Math.max(latest, modified), 0);
  return [...groups]
    .map(([folder, group]) => ({ folder, entries: group, days: (Date.now() - newest(group)) / DAY_MS }))
    .sort((a, b) => a.days - b.days);
}

/** The lists of outputs of each run that counts as recent. */
async function recentUses(store: Store, uses: readonly Entry[], { runs, days }: CleanOptions): Promise<Entry[][]> {
  const finished = new Map<string, number>();
  const recent: Entry[][] = [];
  for (const run of byFolder(uses, USES_PREFIX, 2)) {
    const [study] = run.folder.split("/");
    const later = finished.get(study) ?? 0;
    if (later >= runs || run.days > days) continue;
    recent.push(run.entries);
    if (await store.head(`${RUNS_PREFIX}${run.folder}/${MANIFEST}`)) finished.set(study, later + 1);
  }
  return recent;
}

/**
 * What a run wrote to its own folder, if it never got as far as its manifest. Ask only about a run that is known to have
 * stopped short, since a user may have removed the manifest of one that was published.
 */
export async function unpublishedFiles(store: Store, run: string): Promise<Entry[]> {
  const folder = `${RUNS_PREFIX}${parseRunId(run)?.study}/${run}/`;
  return (await store.head(folder + MANIFEST)) ? [] : store.list(folder);
}

/**
 * The unpublished files of a run whose working files are abandoned. A local run removes its working files when it ends,
 * so old ones show that it was killed. A cloud run keeps them even after publishing, so its folder is left alone, and so
 * is that of a run whose request cannot be read.
 */
async function leftUnpublished(store: Store, run: string): Promise<Entry[]> {
  const request = await readJson<{ runner: Runner }>(store, requestKey(run)).catch(() => undefined);
  return request?.runner === "local" ? unpublishedFiles(store, run) : [];
}

export async function cleanStore(store: Store, options: CleanOptions): Promise<Cleaning> {
  const listed = await store.list(CACHE_PREFIX);
  const uses = listed.filter(({ key }) => OWN_USES.test(key));
  const cached = [...uses, ...listed.filter(({ key }) => OWN_CACHE.test(key))];
  const recent = await recentUses(store, uses, options);
  const spared = new Set<string>();
  for (const { key } of recent.flat()) {
    const outputs = await readUseList(store, key);
    if (!outputs) {
      throw new Error(
        `${store.locate(key)} is damaged, so what that run used is not known, and nothing was deleted. ` +
          "Run its study again and clean with --runs 1, or free the whole cache with --runs 0.",
      );
    }
    for (const used of [key, ...outputs]) spared.add(used);
  }
  const work = (await store.list(WORK_PREFIX)).filter(({ key }) => OWN_WORK.test(key));
  const abandoned = byFolder(work, WORK_PREFIX, 1).filter(({ days }) => days > ABANDONED_DAYS);
  const unpublished = (await mapLimited(abandoned, 16, ({ folder }) => leftUnpublished(store, folder))).flat();
  const unused = cached.filter(({ key }) => !spared.has(ownerOf(key)));
  // No run lists the digests that it used. They are tiny, so they stay until no run is spared.
  const digests = recent.length === 0 ? listed.filter(({ key }) => OWN_DIGEST.test(key)) : [];
  const freed = [...unused, ...digests, ...unpublished, ...abandoned.flatMap(({ entries }) => entries)];
  // An output goes before the tables attached to it, so that an interrupted cleaning leaves no output incomplete. And
  // working files go after the unpublished ones, which are found only through them.
  const goesFirst = ({ key }: Entry) =>
    key.startsWith(RUNS_PREFIX) || (key.startsWith(CACHE_PREFIX) && key === ownerOf(key));
  for (const entries of options.dryRun ? [] : [freed.filter(goesFirst), freed.filter((entry) => !goesFirst(entry))]) {
    await mapLimited(entries, 16, ({ key }) => store.delete(key));
  }
  const bytesOf = (entries: readonly Entry[]) => sum(entries.map(({ size }) => size));
  return {
    freed: { objects: freed.length, bytes: bytesOf(freed) },
    kept: { objects: cached.length - unused.length, bytes: bytesOf(cached) - bytesOf(unused), runs: recent.length },
  };
}
