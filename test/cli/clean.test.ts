import { existsSync, mkdirSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, vi } from "vitest";
import { FolderStore } from "../../lib/store/folder-store.ts";
import { cli } from "../support/cli.ts";
import { economy, filesOf, panelStudy, project } from "../support/economy.ts";

const files = filesOf(economy(3, { months: 38, assets: 10 }));
const computed = ({ manifest }) => Object.values(manifest.tasks).reduce((total, count) => total + count.computed, 0);
const clean = async ({ folder }, ...flags) =>
  JSON.parse((await cli(folder, "clean", "--store", "store", "--json", ...flags)).stdout);

it("frees what only older runs used, and keeps all that the latest run of each study needs", async () => {
  const folder = project(files);
  const [older, newer] = [["pls"], ["ridge"]].map((models) => panelStudy({ models }));
  const other = panelStudy({ name: "other", models: ["cs-ols"] });
  for (const study of [other, older, newer]) await folder.run(study);
  expect((await clean(folder)).freed.objects).toBe(0);

  const foreseen = await clean(folder, "--runs", "1", "--dry-run");
  expect(foreseen.freed.bytes).toBeGreaterThan(0);
  expect(await clean(folder, "--runs", "1")).toEqual({ ...foreseen, dryRun: false });
  for (const study of [newer, other]) expect(computed(await folder.run(study))).toBe(0);
  expect((await folder.run(older)).manifest.tasks).toMatchObject({ fit: { reused: 0 }, prepare: { computed: 0 } });
});

it("frees an older release's cache and a killed run's files, but no published run and nothing of the user's", async () => {
  const folder = project(files);
  const run = await folder.run(panelStudy());
  const paths = {
    old: `cache/v1/prepare/${"a".repeat(32)}.ranks`,
    killed: "work/test-20200101T000000Z-abcdef/request.json",
    underWay: "work/test-20200101T000000Z-123456/plan",
    unpublished: "runs/test/test-20200101T000000Z-abcdef/forecasts.parquet",
    beingPublished: "runs/test/test-20200101T000000Z-123456/forecasts.parquet",
    withoutItsManifest: "runs/test/test-20200101T000000Z-654321/forecasts.parquet",
    killedOncePublished: `work/${run.manifest.run}/request.json`,
    ofTheCloud: "work/test-20200101T000000Z-c10c10/request.json",
    publishedInTheCloud: "runs/test/test-20200101T000000Z-c10c10/forecasts.parquet",
    halfWritten: ".staging/0f",
    users: "cache/uses/mine/notes.txt",
    alsoUsers: "work/thesis/draft.tex",
  };
  const pathOf = (name) => join(folder.folder, "store", paths[name]);
  for (const name of Object.keys(paths)) {
    mkdirSync(dirname(pathOf(name)), { recursive: true });
    writeFileSync(pathOf(name), JSON.stringify({ runner: name === "ofTheCloud" ? "cloud" : "local" }));
    if (name !== "underWay") utimesSync(pathOf(name), 0, 0);
  }
  const { stdout } = await cli(folder.folder, "clean", "--store", "store", "--days", "0");
  expect(stdout).toMatch(/^Freed \d+\.\d kB in \d+ files of store\.\n$/);
  expect(Object.keys(paths).filter((name) => existsSync(pathOf(name)))).toEqual([
    "underWay",
    "beingPublished",
    "withoutItsManifest",
    "publishedInTheCloud",
    "users",
    "alsoUsers",
  ]);
  expect(readdirSync(join(folder.folder, "store/cache/v3/prepare"))).toEqual([]);
  expect(readdirSync(run.folder).sort()).toEqual([...run.manifest.files].sort());
});

it("has nothing to free of a run whose publishing failed", async () => {
  const folder = project(files);
  const upload = vi.spyOn(FolderStore.prototype, "upload").mockRejectedValue(new Error("The disk is gone."));
  await expect(folder.run(panelStudy({ models: ["zero"] })).finally(() => upload.mockRestore())).rejects.toThrow(
    /gone/,
  );
  expect(await new FolderStore(join(folder.folder, "store")).list("runs/")).toEqual([]);
});

it("frees what a failed run could not remove, which does not hide that run's own error", async () => {
  const folder = project(files);
  const faults = [
    vi.spyOn(FolderStore.prototype, "upload").mockRejectedValue(new Error("The disk is gone.")),
    vi.spyOn(FolderStore.prototype, "delete").mockRejectedValue(new Error("Nothing can be deleted.")),
  ];
  const failure = await folder.run(panelStudy({ models: ["zero"] })).catch((error) => error);
  for (const fault of faults) fault.mockRestore();
  expect(failure.message).toMatch(/The disk is gone/);

  const store = new FolderStore(join(folder.folder, "store"));
  expect(await store.list("runs/")).not.toEqual([]);
  for (const { key } of await store.list("work/")) utimesSync(store.locate(key), 0, 0);
  await cli(folder.folder, "clean", "--store", "store");
  expect([await store.list("runs/"), await store.list("work/")]).toEqual([[], []]);
});

it("deletes nothing if it cannot tell what a recent run used", async () => {
  const folder = project(files);
  const { manifest } = await folder.run(panelStudy());
  writeFileSync(join(folder.folder, "store/cache/uses/test", manifest.run, "summarise"), "");
  expect((await cli(folder.folder, "clean", "--store", "store")).stderr).toMatch(/summarise is damaged.*--runs 0/s);
  expect(computed(await folder.run(panelStudy()))).toBe(0);
});

it("says so when there is no store", async () => {
  const { status, stderr } = await cli(project({}).folder, "clean");
  expect([status, stderr]).toEqual([2, expect.stringMatching(/no store at \.hindcast.*--store/)]);
});
