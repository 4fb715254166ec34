// Monthly cross-sectional models on a panel as wide as Han, He, Rapach and Zhou's, through the whole pipeline. For each
// stage it gives the planner's estimate over the CPU seconds measured, and the peak memory. The tasks are batched as in
// the cloud, and each batch has a process of its own, as an invocation would. So the estimate includes a new process's
// warming up. The work grows in proportion to the months, of which the paper has 648.
// Usage: node bench/cross-section-full.mjs [MONTHS] [ASSETS] [CHARACTERISTICS]. The panel is kept under .cache/.
import { execFile } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { mapLimited } from "../dist/lib/base/concurrency.js";
import { formatMonth, parseMonth } from "../dist/lib/base/month.js";
import { secondsInNewProcess } from "../dist/lib/billing/cost.js";
import { readSchedule } from "../dist/lib/engine/schedule.js";
import { withSession } from "../dist/lib/local/session.js";
import { sum } from "../dist/lib/numeric/describe.js";
import { planNextStage } from "../dist/lib/pipeline/plan-stage.js";
import { startRun } from "../dist/lib/pipeline/request.js";
import { loadStudy } from "../dist/lib/study-file/load-study.js";
import { hindcast } from "./support/cli.mjs";
import { printTable, withScratch } from "./support/measure.mjs";

const INVOKE = fileURLToPath(new URL("support/invoke.mjs", import.meta.url));
const TYPES = ["cs-ols", "cs-sols", "cs-lasso", "c-lasso", "e-lasso"];

const MODEL_STAGES = ["summarise", "fit", "predict", "combine"];

const [months = 162, assets = 4000, width = 299] = process.argv.slice(2).map(Number);
if (!Number.isInteger(months) || months < 12) throw new Error("MONTHS must be a whole number, 12 or more.");

/** The paper's Table 2: its models under both weightings, with the first 10 of 54 years left out of the test. */
async function writeStudy() {
  const folder = join(".cache", `cross-section-${months}-${assets}-${width}`);
  const simulated = join(folder, "study.yaml");
  if (!existsSync(simulated)) {
    // Simulated in another process, since a child's peak memory starts from its parent's.
    const size = ["--months", months, "--assets", assets, "--characteristics", width];
    const traits = ["--design", "linear", "--market-caps", "--turnover", 0.01, "--missing", 0.1];
    hindcast("simulate", "--out", folder, "--force", "--format", "parquet", ...size, ...traits);
  }
  const start = parseMonth((await loadStudy(simulated)).study.sample.start);
  const columns = { id: "id", date: "month", return: "next_return", marketCap: "cap" };
  const study = {
    panel: { file: "panel.parquet", timing: "forward", ...columns },
    sample: { test: formatMonth(start + Math.round((months * 10) / 54)) },
    models: TYPES.flatMap((type) => [type, { id: `${type}-vw`, type, weight: "value" }]),
  };
  const path = join(folder, "paper-size.json");
  writeFileSync(path, JSON.stringify(study));
  return loadStudy(path);
}

/** Each call gets a process of its own, so that its peak is that of one invocation. */
async function invoke(store, item) {
  const { stdout } = await promisify(execFile)(process.execPath, [INVOKE, store, JSON.stringify(item)]);
  return JSON.parse(stdout);
}

async function runStages(store, { runtime, request }) {
  const run = await startRun(runtime.store, { ...request, runner: "cloud" });
  const stages = [];
  for (let plan = await planNextStage(runtime, { run }); plan; plan = await planNextStage(runtime, plan)) {
    const { stage, tasks } = plan;
    const { batches } = await readSchedule(runtime.store, plan, stage);
    const calls = await mapLimited(batches, availableParallelism(), (_, batch) => invoke(store, { run, stage, batch }));
    if (calls.length > 0) stages.push({ stage, tasks, expected: sum(batches.map(secondsInNewProcess)), calls });
  }
  return { stages, published: await invoke(store, { run }) };
}

function rowOf(name, stages) {
  const calls = stages.flatMap((stage) => stage.calls);
  const [expected, cpu] = [sum(stages.map((stage) => stage.expected)), sum(calls.map((call) => call.cpu))];
  const peak = Math.max(...calls.map(({ megabytes }) => megabytes));
  return [name, String(sum(stages.map(({ tasks }) => tasks))), expected, cpu, expected / cpu, peak];
}

const { stages, published } = await withScratch(async (store) =>
  withSession(await writeStudy(), { store }, (session) => runStages(store, session)),
);
const modelStages = stages.filter(({ stage }) => MODEL_STAGES.includes(stage));
printTable(
  `${2 * TYPES.length} cross-sectional models on ${months} months of ${assets} stocks × ${width} characteristics`,
  ["Stage", "Tasks", "Estimate, s", "CPU, s", "Estimate ÷ CPU", "Largest peak, MB"],
  [
    ...stages.map((stage) => rowOf(stage.stage, [stage])),
    rowOf("The models' stages", modelStages),
    rowOf("All stages", stages),
    ["Publishing", "1", "", published.cpu, "", published.megabytes],
  ],
);
