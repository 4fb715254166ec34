import { describe, expect, it } from "vitest";
import { project, usageOf } from "../../lib/billing/cost.ts";
import { batchTasks } from "../../lib/engine/batches.ts";
import { slugOf } from "../../lib/engine/layout.ts";
import { filesMatching } from "../../lib/input/patterns.ts";

const tasksOf = (count, fields) =>
  Array.from({ length: count }, (_, i) => ({ output: `${JSON.stringify(fields)} ${i}`, ...fields }));

describe("batches", () => {
  it("hold every task once, short ones together, and large ones apart", () => {
    const tasks = [
      ...tasksOf(500, { seconds: 0.01 }),
      ...tasksOf(3, { seconds: 0.01, megabytes: 2000 }),
      ...tasksOf(2, { seconds: 400 }),
    ];
    const batches = batchTasks(tasks, "cloud");
    expect(batches.flatMap((batch) => batch.tasks.map(({ output }) => output)).sort()).toEqual(
      tasks.map(({ output }) => output).sort(),
    );
    expect(batches.length).toBeLessThan(8);
    expect(batches.slice(0, 2).map((batch) => batch.seconds)).toEqual([400, 400]);
    expect(batches.filter(({ size }) => size === "large").map((batch) => batch.tasks.length)).toEqual([3]);
  });

  it("pay a shared setup once each, and stay well inside a function's time", () => {
    const batches = batchTasks(tasksOf(300, { seconds: 20, setupSeconds: 15, affinity: "window" }), "cloud");
    expect(batches.map((batch) => batch.seconds - 20 * batch.tasks.length)).toEqual(batches.map(() => 15));
    expect(Math.min(...batches.map(({ seconds }) => seconds))).toBeGreaterThan(100);
    expect(Math.max(...batches.map(({ seconds }) => seconds))).toBeLessThan(300);
  });

  it("repeat a setup so that the tasks that a run waits for go side by side", () => {
    const task = { seconds: 5, setupSeconds: 4, affinity: "panel" };
    expect(batchTasks(tasksOf(8, task), "cloud")).toHaveLength(1);
    expect(batchTasks(tasksOf(8, { ...task, isAwaited: true }), "cloud")).toHaveLength(4);
  });
});

describe("the cost model", () => {
  it("prices an invocation as AWS does", () => {
    const { gbSeconds, transitions, dollars } = usageOf({
      stage: "fit",
      seconds: 100,
      memoryMb: 2048,
      requests: { read: 1000, write: 100 },
    });
    expect(gbSeconds).toBe(200);
    expect(dollars - transitions * 0.000025).toBeCloseTo(0.00266668 + 0.0000002 + 0.0004 + 0.0005, 9);
  });

  it("adds the disk of the functions that have a large one, and a transition for each retry", () => {
    const call = { stage: "publish", seconds: 1000, memoryMb: 0, requests: { read: 0, write: 0 } };
    const { dollars, transitions } = usageOf(call);
    expect(dollars - transitions * 0.000025 - 0.0000002).toBeCloseTo(9.5 * 1000 * 0.0000000309, 12);
    expect(usageOf({ ...call, retries: 200 }).dollars - dollars).toBeCloseTo(0.005, 12);
  });

  it("waits for the forecasts to pass through publishing, in the cloud alone", () => {
    const wait = (publishMegabytes, onLambda) =>
      project({ stages: [], publishSeconds: 2, publishMegabytes }, { onLambda }).seconds(1);
    expect([wait(800, true) - wait(0, true), wait(800, false)]).toEqual([expect.closeTo(10, 9), 2]);
  });

  it("charges borrowed memory once for each function, and not on a laptop", () => {
    const extra = (count, onLambda) => {
      const [none, some] = [0, 500].map((borrowedMegabytes) => {
        const batches = batchTasks(tasksOf(count, { seconds: 1, borrowedMegabytes }), "cloud");
        return project({ stages: [{ stage: "prepare", tasks: count, batches }], publishSeconds: 0 }, { onLambda });
      });
      return some.seconds(1) - none.seconds(1);
    };
    expect(extra(1, true)).toBeGreaterThan(1);
    expect(extra(5, true)).toBeCloseTo(extra(1, true), 9);
    expect(extra(5, false)).toBe(0);
  });

  it("takes one batch's time with a function for each, and ten batches' with a tenth as many", () => {
    const stages = [{ stage: "train", tasks: 100, batches: batchTasks(tasksOf(100, { seconds: 200 }), "cloud") }];
    const { seconds, computeSeconds } = project({ stages, publishSeconds: 0 });
    expect(computeSeconds).toBe(20_000);
    expect(seconds(1000) / 200).toBeCloseTo(1, 1);
    expect(seconds(10) / 2000).toBeCloseTo(1, 1);
  });
});

describe("a study's file", () => {
  const names = [
    "a [1].csv",
    "data/.DS_Store",
    "data/2020.csv",
    "data/_SUCCESS",
    "data/y=1/p.parquet",
    "data2/x.csv",
    "../up/z.csv",
  ];

  it.each([
    ["a [1].csv", ["a [1].csv"]],
    ["data", ["data/2020.csv", "data/y=1/p.parquet"]],
    ["data/", ["data/2020.csv", "data/y=1/p.parquet"]],
    ["data/*.csv", ["data/2020.csv"]],
    ["data/y=*", ["data/y=1/p.parquet"]],
    ["data*/*.csv", ["data/2020.csv", "data2/x.csv"]],
    ["../up/*.csv", ["../up/z.csv"]],
    ["dat", []],
  ])("%s stands for %j", (pattern, matched) => expect(filesMatching(pattern, names)).toEqual(matched));
});

describe("a study's name", () => {
  it("becomes one safe part of a key, different for different names", () => {
    const slugs = ["plain-name", "../a", "a", "a b", "a-b", "日本", "中国", "x".repeat(100)].map(slugOf);
    expect(slugs[0]).toBe("plain-name");
    expect(new Set(slugs).size).toBe(slugs.length);
    for (const slug of slugs) expect(slug).toMatch(/^[0-9A-Za-z_-]{1,40}$/);
  });
});
