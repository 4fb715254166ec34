// The trial of `hindcast doctor --run`: one small study, run in the cloud and on this machine.
import { randomInt } from "node:crypto";
import { join } from "node:path";
import { secondsInNewProcess } from "../../billing/cost.ts";
import { type Speed, storeSpeed } from "../../billing/speed.ts";
import { readReceipts } from "../../billing/usage.ts";
import { runPrefix } from "../../engine/layout.ts";
import { readSchedule } from "../../engine/schedule.ts";
import { withScratch } from "../../engine/scratch.ts";
import { localRuntime } from "../../local/runtime.ts";
import { DEFAULT_STORE, withSession } from "../../local/session.ts";
import { sum } from "../../numeric/describe.ts";
import { publishRun } from "../../publish/publish.ts";
import { DEFAULT_SIMULATION } from "../../simulate/settings.ts";
import { writeSimulation } from "../../simulate/write-simulation.ts";
import { readBytes } from "../../store/objects.ts";
import type { Store } from "../../store/store.ts";
import { type LoadedStudy, loadStudy } from "../../study-file/load-study.ts";
import { parseStudy } from "../../study-file/parse-study.ts";
import type { Deployment } from "./deployment.ts";
import { findPublished } from "./find-run.ts";
import { assertSucceeded, startInCloud } from "./run-in-cloud.ts";
import type { RunStatus } from "./runs.ts";

const FORECASTS = "forecasts.csv";

export interface Comparison {
  readonly rows: number;
  readonly differing: number;
  /** The first row that differs, as each runner wrote it. */
  readonly example?: { readonly cloud?: string; readonly local?: string };
}

export interface Trial {
  readonly run: string;
  readonly forecasts: Comparison;
  /** How many times longer a core took than on the benchmark machine. */
  readonly slowdown: { readonly cloud: number; readonly local: number };
  readonly dollars: { readonly used: number; readonly estimated: number };
}

/**
 * Writes a simulated panel, and a study with a model for each kind of kernel. The network takes most of its time and
 * cannot stop early, so the work is known. A new seed each time keeps every task out of the cache.
 */
export async function writeTrialStudy(folder: string, seed: number): Promise<LoadedStudy> {
  const simulation = { ...DEFAULT_SIMULATION, assets: 200, months: 36, characteristics: 20, seed };
  const written = await writeSimulation(simulation, { out: folder, format: "csv" });
  const { series, panel, macro, sample } = (await loadStudy(written.study)).study;
  const models = [
    "ridge",
    "enet",
    { type: "gbrt", trees: 20, rate: 0.1 },
    { type: "nn3", widths: [256, 128, 64], seeds: 1, rate: 0.001, l1: 0.0001, epochs: 100, patience: 100 },
  ];
  const windows = { validation: 12, refit: 24 };
  const evaluate = { draws: 100, importance: false };
  const study = { name: "hindcast-doctor", seed, series, panel, macro, sample, windows, models, evaluate, budget: 1 };
  return { study: parseStudy(study), folder };
}

/** Compares two runs' forecasts as text, which has every digit of each number. */
export function compareForecasts(cloud: Uint8Array, local: Uint8Array): Comparison {
  const [theirs, ours] = [cloud, local].map((bytes) => new TextDecoder().decode(bytes).trimEnd().split("\n").slice(1));
  const rows = Math.max(theirs.length, ours.length);
  const differing = Array.from({ length: rows }, (_, i) => i).filter((i) => theirs[i] !== ours[i]);
  const [first] = differing;
  const example = first === undefined ? undefined : { cloud: theirs[first], local: ours[first] };
  return { rows, differing: differing.length, example };
}

/**
 * The time that a run's training took, as a multiple of what was planned for it. On Lambda the plan includes each new
 * process's warming up, and the planned wait for S3 is left out.
 */
export async function measureSlowdown(store: Store, run: string, onLambda: boolean): Promise<number> {
  const { batches } = await readSchedule(store, { run }, "train");
  const receipts = (await readReceipts(store, run)).filter(({ stage }) => stage === "train");
  const took = sum(receipts.map(({ seconds }) => seconds));
  const waited = onLambda ? sum(batches.map(({ transferSeconds }) => transferSeconds)) : 0;
  const planned = sum(batches.map((batch) => (onLambda ? secondsInNewProcess(batch) : batch.seconds)));
  // If S3 was much quicker than planned, taking all of that wait away would flatter the core.
  return Math.max(took - waited, took / 2) / planned;
}

function runHere(loaded: LoadedStudy) {
  const options = { store: join(loaded.folder, "store"), workers: 1, csv: true };
  return withSession(loaded, options, async ({ runtime, run, runThrough }) => {
    await runThrough(undefined, (round) => publishRun(runtime, round));
    const forecasts = await readBytes(runtime.store, runPrefix(loaded.study.name, run) + FORECASTS);
    return { forecasts, slowdown: await measureSlowdown(runtime.store, run, false) };
  });
}

export interface TrialOptions {
  /** The local store, whose estimates are to use the measured speed as the cloud's do. */
  readonly store?: string;
  /** Waits for the cloud run to end. */
  readonly follow: (run: string) => Promise<RunStatus>;
}

/** Runs the trial, and stores the speed that it measured. */
export function runTrial(deployment: Deployment, options: TrialOptions): Promise<Trial> {
  return withScratch(async (folder) => {
    const { store, aws } = deployment;
    const own = await localRuntime({ store: options.store ?? DEFAULT_STORE, aws });
    const loaded = await writeTrialStudy(folder, randomInt(1, 2 ** 31));
    const run = await startInCloud(deployment, loaded, { csv: true });
    const local = await runHere(loaded);
    assertSucceeded(await options.follow(run));

    const { cost, estimate } = await findPublished(store, run);
    const forecasts = await readBytes(store, runPrefix(loaded.study.name, run) + FORECASTS);
    const speed: Speed = { slowdown: await measureSlowdown(store, run, true), measured: new Date().toISOString() };
    await Promise.all([store, own.store].map((one) => storeSpeed(one, speed)));
    return {
      run,
      forecasts: compareForecasts(forecasts, local.forecasts),
      slowdown: { cloud: speed.slowdown, local: local.slowdown },
      dollars: { used: cost.dollars, estimated: estimate.dollars },
    };
  });
}
