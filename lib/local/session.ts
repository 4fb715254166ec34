// The local runner: a loop over the stages, and a pool for each one's batches.
import { rm } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { mapLimited } from "../base/concurrency.ts";
import { explainFullDisk } from "../base/disk.ts";
import { DamagedObject } from "../engine/cache.ts";
import { unpublishedFiles } from "../engine/clean.ts";
import { workPrefix } from "../engine/layout.ts";
import { nextRound, type Round } from "../engine/repair.ts";
import type { Runtime } from "../engine/runtime.ts";
import { readSchedule } from "../engine/schedule.ts";
import { sweepScratch } from "../engine/scratch.ts";
import type { Stage } from "../engine/stages.ts";
import { sum } from "../numeric/describe.ts";
import { planNextStage, type RunPosition, type StagePlan } from "../pipeline/plan-stage.ts";
import { type RunRequest, startRun } from "../pipeline/request.ts";
import { closeWorker, runBatch } from "../pipeline/run-batch.ts";
import { FolderStore } from "../store/folder-store.ts";
import type { AwsIdentity } from "../store/s3-url.ts";
import { type LoadedStudy, withLine } from "../study-file/load-study.ts";
import { resolveInputs } from "./inputs.ts";
import { copyOwnCode } from "./own-code.ts";
import { Pool } from "./pool.ts";
import { localRuntime } from "./runtime.ts";

export const DEFAULT_STORE = ".hindcast";
/** Starting threads takes about as long as this much work. */
const LEAST_SECONDS_FOR_THREADS = 0.8;

export interface Progress {
  readonly stage: Stage | "publish";
  /** The stage's tasks: all of them, those found finished, and those computed so far. */
  readonly tasks: number;
  readonly reused: number;
  readonly computed: number;
  /** The share of the stage's expected work that is done. */
  readonly share: number;
  /** Set while the run checks its finished tasks, after it found damage in the cache. They are counted as computed. */
  readonly repairing?: boolean;
}

export interface LocalOptions {
  /** A folder or an `s3://` URL for prepared data, finished tasks and runs. Default: `.hindcast`. */
  readonly store?: string;
  /** Threads. Default: one for each core. */
  readonly workers?: number;
  /** Also write forecasts.csv. */
  readonly csv?: boolean;
  /** For a store or inputs in S3. */
  readonly aws?: AwsIdentity;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Session {
  readonly runtime: Runtime;
  readonly run: string;
  readonly request: RunRequest;
  /**
   * Runs the stages up to `last`, or all of them, and then `finish`. If `finish` meets a damaged object, the cache is
   * repaired and it is called again.
   */
  runThrough<T>(last: Stage | undefined, finish: (round: Round) => Promise<T>): Promise<T>;
}

async function removeWork({ store }: Runtime, run: string): Promise<void> {
  await mapLimited(await unpublishedFiles(store, run), 16, ({ key }) => store.delete(key));
  if (store instanceof FolderStore) await rm(store.locate(workPrefix(run)), { recursive: true, force: true });
  else await mapLimited(await store.list(workPrefix(run)), 16, ({ key }) => store.delete(key));
}

/** Starts a run for `work` to carry out, and clears up after it. Finished tasks stay in the store either way. */
export async function withSession<T>(
  loaded: LoadedStudy,
  options: LocalOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const { study, folder } = loaded;
  const { store = DEFAULT_STORE, workers = availableParallelism(), csv = false, aws, onProgress } = options;
  const started = new Date().toISOString();
  const [runtime] = await Promise.all([localRuntime({ store, aws }), sweepScratch()]);
  const [inputs, own] = [await resolveInputs(study, folder, aws, runtime.store), await copyOwnCode(loaded)];
  const request: RunRequest = { study, inputs, own, csv, runner: "local", started };
  const run = await startRun(runtime.store, request);
  const pool = new Pool({ store, aws }, workers);

  const runStage = async ({ round, stage, tasks, ...plan }: StagePlan) => {
    const { batches } = await readSchedule(runtime.store, { run, round }, stage);
    // A round of repairs goes through the finished tasks too.
    const reused = round ? 0 : plan.reused;
    const total = sum(batches.map(({ seconds }) => seconds));
    const threaded = workers > 1 && batches.length > 1 && total > LEAST_SECONDS_FOR_THREADS;
    let [computed, finished] = [0, 0];
    const report = () =>
      onProgress?.({
        ...(round ? { repairing: true } : {}),
        stage,
        tasks,
        reused,
        computed,
        share: total > 0 ? finished / total : 1,
      });
    report();
    await mapLimited(batches, threaded ? workers : 1, async ({ batch, size, count, seconds }) => {
      const item = { run, round, stage, batch, size };
      await (threaded ? pool.run(item) : runBatch(runtime, item));
      computed += count;
      finished += seconds;
      report();
    });
  };
  const runThrough: Session["runThrough"] = async (last, finish) => {
    for (let position: RunPosition = { run }; ; ) {
      const plan = await planNextStage(runtime, position, last);
      if (plan) {
        await runStage(plan);
        position = plan;
        continue;
      }
      await pool.close();
      try {
        return await finish(position);
      } catch (error) {
        if (!(error instanceof DamagedObject)) throw error;
        position = nextRound(runtime.store, position);
      }
    }
  };
  const clearUp = async () => {
    await Promise.all([pool.close(), closeWorker(runtime)]);
    await removeWork(runtime, run);
  };
  let result: T;
  try {
    result = await work({ runtime, run, request, runThrough });
  } catch (error) {
    // What broke the run often breaks this too, and must not be hidden by it. `clean` frees what is left.
    await clearUp().catch(() => {});
    throw withLine(explainFullDisk(error), loaded);
  }
  await clearUp();
  return result;
}
