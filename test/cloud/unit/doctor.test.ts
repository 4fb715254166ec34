import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { secondsInNewProcess } from "../../../lib/billing/cost.ts";
import { storeSpeed } from "../../../lib/billing/speed.ts";
import { findingsOf } from "../../../lib/cli/commands/doctor.ts";
import { compareForecasts, measureSlowdown } from "../../../lib/cloud/client/trial.ts";
import { receiptsPrefix } from "../../../lib/engine/layout.ts";
import { storeSchedule } from "../../../lib/engine/schedule.ts";
import { FolderStore } from "../../../lib/store/folder-store.ts";
import { encodeJson } from "../../../lib/store/objects.ts";
import { scratch } from "../../support/scratch.ts";
import { panelCsv, panelStudy } from "../../support/small-panel.ts";
import { command, FakeAws, lifecycleRule } from "../support/fake-aws.ts";

const stacks = (CDKToolkit, Hindcast) => ({ stacks: { CDKToolkit, Hindcast } });
const GOOD = "CREATE_COMPLETE";

describe("doctor", () => {
  it("passes a sound account", async () => {
    await FakeAws.start();
    const { stdout, status } = await command("doctor");
    expect(stdout.match(/^ok +\w+/gm)).toHaveLength(8);
    expect(stdout).toMatch(/--concurrency 998.*Next: `hindcast doctor --run`/s);
    expect(status).toBe(0);
  });

  it("suggests only commands that act on the same account, and a concurrency that can be deployed", async () => {
    await FakeAws.start({ stacks: { "Our lab": "UPDATE_ROLLBACK_FAILED" }, quota: 20_000 });
    const { stdout } = await command("doctor", "--region", "eu-west-1", "--stack", "Our lab");
    expect(stdout.match(/(?<=`)hindcast [^`]*/g)).toEqual(
      ["deploy --bootstrap", "deploy", "doctor"].map((step) => `hindcast ${step} --region eu-west-1 --stack 'Our lab'`),
    );
    expect(stdout).toContain("--concurrency 10000.");
  });

  it.each([
    ["credentials", "failed", /expired.*aws sso login/, { denied: ["cloudformation"] }],
    ["bootstrap", "failed", /ROLLBACK_COMPLETE.*deploy --bootstrap/, stacks("ROLLBACK_COMPLETE")],
    ["bootstrap", "warning", /not been bootstrapped/, stacks(undefined, GOOD)],
    ["bootstrap", "warning", /too old.*deploy --bootstrap/, { bootstrapVersion: undefined }],
    ["quota", "failed", /900.*allows 10.*concurrency of 8/, { quota: 10, settings: { concurrency: 900 } }],
    ["quota", "warning", /lambda:GetAccountSettings/, { denied: ["lambda"] }],
    ["stack", "failed", /no stack "Hindcast" in us-east-1.*hindcast deploy/, stacks(GOOD)],
    ["stack", "failed", /ROLLBACK_COMPLETE.*events/, stacks(GOOD, "ROLLBACK_COMPLETE")],
    ["stack", "failed", /Wait/, stacks(GOOD, "UPDATE_IN_PROGRESS")],
    ["stack", "warning", /undone/, stacks(GOOD, "UPDATE_ROLLBACK_COMPLETE")],
    ["stack", "failed", /Continue update rollback/, stacks(GOOD, "UPDATE_ROLLBACK_FAILED")],
    ["stack", "failed", /hindcast destroy/, stacks(GOOD, "DELETE_FAILED")],
    ["stack", "warning", /holds version 0\.0\.1.*hindcast deploy/, { version: "0.0.1" }],
    ["bucket", "failed", /Bucket Versioning/, { bucket: { versioning: "" } }],
    [
      "bucket",
      "warning",
      /never run.*EventBridge/,
      { bucket: { versioning: "<Status>Enabled</Status>", notification: "" } },
    ],
    ["access", "failed", /states:ListExecutions/, { denied: ["states"] }],
    ["expiry", "warning", /14 days.*400.*hindcast deploy/, { lifecycle: lifecycleRule("cache", 14) }],
    ["expiry", "warning", /lost its rule/, { lifecycle: undefined }],
  ])("gives %s the status %s, and says %s", async (check, expected, words, account) => {
    await FakeAws.start(account);
    const { stdout, status } = await command("doctor", "--json");
    const { ok, checks } = JSON.parse(stdout);
    const found = checks.find((finding) => finding.status !== "ok");
    expect(found).toMatchObject({ check, status: expected });
    expect(`${found.message} ${found.fix}`).toMatch(words);
    expect([ok, status]).toEqual(expected === "failed" ? [false, 1] : [true, 0]);
  });

  it.each([
    [/failed +region .*--region/, ["AWS_REGION", "AWS_DEFAULT_REGION"]],
    [/failed +credentials .*aws configure/, ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"]],
  ])("says %s, and starts no run", async (words, unset) => {
    const aws = await FakeAws.start();
    for (const name of unset) vi.stubEnv(name, undefined);
    expect(await command("doctor", "--run")).toMatchObject({ stdout: expect.stringMatching(words), status: 1 });
    expect(aws.requests).toEqual([]);
  });
});

describe("doctor's trial", () => {
  it("fails on a forecast that differs in its last digit, or is missing", () => {
    const forecasts = compareForecasts(Buffer.from("f\n1\n0.30000000000000004\n"), Buffer.from("f\n1\n0.3\n7\n"));
    const trial = { run: "r", forecasts, slowdown: { cloud: 1, local: 1 }, dollars: { used: 0, estimated: 0 } };
    expect(findingsOf(trial).filter(({ status }) => status === "failed")).toMatchObject([
      { message: "2 of 3 differ, such as\ncloud: 0.30000000000000004\nlocal: 0.3" },
    ]);
  });

  it("measures a core by the time that training took beyond its wait for S3, against all that is planned for it", async () => {
    const store = new FolderStore(scratch());
    await storeSchedule(
      store,
      { run: "r" },
      { stage: "train", batches: [{ tasks: [], seconds: 4, transferSeconds: 1 }] },
    );
    await store.put(`${receiptsPrefix("r")}train-a-1`, encodeJson({ stage: "train", seconds: 7 }));
    await store.put(`${receiptsPrefix("r")}ingest-b-1`, encodeJson({ stage: "ingest", seconds: 100 }));
    // An estimate that uses the measured speed must give back the 6 s of computing, warming up included.
    expect((await measureSlowdown(store, "r", true)) * secondsInNewProcess({ seconds: 4 })).toBeCloseTo(6, 9);
    expect(await measureSlowdown(store, "r", false)).toBe(7 / 4);
  });

  it("leaves a speed that later estimates use", async () => {
    const folder = scratch({ "study.json": panelStudy("s"), "panel.csv": panelCsv(0, 42) });
    const check = ["check", join(folder, "study.json"), "--store", folder, "--workers", "1"];
    async function gbSecondsAt(slowdown) {
      if (slowdown) await storeSpeed(new FolderStore(folder), { slowdown, measured: "2025-03-01T00:00:00.000Z" });
      return JSON.parse((await command(...check, "--json")).stdout).estimate.gbSeconds;
    }
    const [assumed, twice, thrice] = [await gbSecondsAt(), await gbSecondsAt(2), await gbSecondsAt(3)];
    expect(twice).toBeGreaterThan(assumed);
    expect(thrice - twice).toBeCloseTo(twice - assumed, 9);
    expect((await command(...check)).stdout).toContain("measured on 2025-03-01");
  });
});
