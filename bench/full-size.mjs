// The whole study of Gu, Kelly and Xiu at its real size, with the full search and with the staged one: part of it is run
// for real, from an empty store, and its cost and duration on Lambda are projected from that.
//
// Run for real:
// - Reading, preparing and summarising all 60 years.
// - The first of the 30 windows, whole: all 13 models on their full grids, which is 300 networks, and their importance.
// - The forecasts of all 30 years, their evaluation, and publishing. The fits and importance of the first window STAND IN
//   for those of the other 29, so these forecasts have the right number and cost, but are not the study's.
// - In the last and largest window, two networks at each setting; and then, as far as 14 minutes allow, the longest task
//   of each other model.
// support/project-tasks.mjs says how the other tasks' times follow from these, and lib/billing/cost.ts prices them.
// The networks' growth with the window rests on those 12 fits, whose epochs vary, which alone may move it by 10%.
// Usage: node bench/full-size.mjs [SCALE]. At full size it needs about 8 GB of temporary disk.
import { project } from "../dist/lib/billing/cost.js";
import { packCached, readerOf } from "../dist/lib/engine/cache.js";
import { readsFiles, STAGES } from "../dist/lib/engine/stages.js";
import { withSession } from "../dist/lib/local/session.js";
import { mean, sum } from "../dist/lib/numeric/describe.js";
import { Pages, planWholeRun } from "../dist/lib/pipeline/pages.js";
import { publishSeconds } from "../dist/lib/pipeline/plan-run.js";
import { publishRun } from "../dist/lib/publish/publish.js";
import { loadStudy } from "../dist/lib/study-file/load-study.js";
import { gkxPanel, gkxStudy, PAPER_MODELS } from "./support/gkx-panel.mjs";
import { printTable, timed, withScratch } from "./support/measure.mjs";
import { groupBy, groupsOf, measureGroups } from "./support/measure-tasks.mjs";
import { isNetwork, kindOf, modelOf, projector, shareOf, windowOf, workloadOf } from "./support/project-tasks.mjs";

const GOALS = { full: { dollars: 2.5, minutes: 7 }, staged: { dollars: 1.25 } };
const WINDOWS = [1991, 2020];
const [FIRST, LAST] = WINDOWS;
const LAST_START_SECONDS = 14 * 60;
const PLANNED = STAGES.indexOf("summarise");

const folder = gkxPanel(Number(process.argv[2] ?? 1));
const started = process.uptime();
const elapsed = () => process.uptime() - started;
const stagedModels = PAPER_MODELS.map((type) => (/^nn\d$/.test(type) ? { type, search: "staged" } : type));
const inStage = (tasks, stage) => tasks.filter((task) => task.stage === stage);
const inWindow = (tasks, year) => tasks.filter((task) => windowOf(task) === year);

/** A study's tasks and plan, once its data is prepared. */
async function planOf(path, store) {
  return withSession(await loadStudy(path), { store }, ({ runtime, request, runThrough }) =>
    runThrough("prepare", async () => {
      const { graph, plan } = await planWholeRun(runtime.store, request);
      const tasks = graph.tasks().filter(({ stage }) => STAGES.indexOf(stage) >= PLANNED);
      return { tasks, plan, outputs: new Set(graph.tasks().map(({ output }) => output)) };
    }),
  );
}

/** Stores the first window's output for each later window's task. Parts get an empty one, since nothing will read them. */
async function standIn(store, tasks) {
  const outputs = new Map(inWindow(tasks, FIRST).map((task) => [kindOf(task), task.output]));
  for (const task of tasks.filter((one) => windowOf(one) > FIRST))
    await store.put(task.output, task.type === "train" ? packCached(null) : await store.get(outputs.get(kindOf(task))));
}

/** Two networks at each setting, of depths and seeds that take turns; and each other model's longest task. */
function lastWindowSample(tasks) {
  const training = inStage(inWindow(tasks, LAST), "train");
  const settings = groupBy(training.filter(isNetwork), ({ inputs: { part } }) => `${part.rate} ${part.l1}`);
  const networks = [...settings.values()].flatMap((own, s) =>
    [2 * s, 2 * s + 1].map((turn) =>
      own.find(({ inputs: { part } }) => part.widths.length === 1 + (turn % 5) && part.seed === turn % 10),
    ),
  );
  const others = groupBy(
    training.filter((task) => !isNetwork(task)),
    modelOf,
  );
  const longest = [...others.values()].map((own) => own.toSorted((a, b) => b.seconds - a.seconds)[0]);
  return [...groupsOf(networks), ...groupsOf(longest)];
}

/** How well the first window's networks did on its validation rows, beside partial least squares. */
async function learningRows({ read }, full, staged) {
  const fitOf = (tasks, id) => tasks.find((task) => task.kind === "fit" && task.inputs.options && modelOf(task) === id);
  const rows = [];
  let percent;
  for (const [id, parts] of groupBy(inStage(full, "train").filter(isNetwork), modelOf)) {
    const pieces = await Promise.all(parts.map(({ output }) => read(output)));
    const [fit, stagedFit] = await Promise.all([full, staged].map((tasks) => read(fitOf(tasks, id).output)));
    percent = ({ validationError }) => 100 * (1 - validationError / pieces[0].baseline);
    const [{ rate, l1 }, epochs] = [fit.settings, pieces.map((piece) => piece.epochs)];
    rows.push([
      id,
      percent(fit),
      percent(stagedFit),
      rate,
      l1,
      fit.complexity.value,
      mean(epochs),
      Math.max(...epochs),
    ]);
  }
  return [...rows, ["pls", percent(await read(fitOf(full, "pls").output)), "", "", "", "", "", ""]];
}

async function measureStudy(store) {
  const groups = [];
  const measure = async (name, chosen, wanted) => {
    groups.push(...(await measureGroups(chosen, store, wanted)));
    if (chosen.length > 0) console.error(`Measured ${name}, at ${(elapsed() / 60).toFixed(1)} minutes.`);
  };
  const path = gkxStudy(folder, "paper", PAPER_MODELS);
  return withSession(await loadStudy(path), { store }, async ({ runtime, request, runThrough }) => {
    for (const stage of STAGES.slice(0, PLANNED)) {
      const { tasks } = await new Pages(runtime.store, request, stage).next();
      await measure(stage, groupsOf(inStage(tasks, stage)));
    }
    const data = groups.flat();
    const full = await planOf(path, store);
    const staged = await planOf(gkxStudy(folder, "staged", stagedModels), store);
    const monthBefore = await planOf(gkxStudy(folder, "month-before", PAPER_MODELS, "2020-10"), store);
    // The staged search finds all its networks among those of the full one, so only its choices cost any time.
    const extra = inWindow(staged.tasks, FIRST).filter(
      ({ output, type }) => !full.outputs.has(output) && type !== "inspect",
    );
    for (const stage of STAGES.slice(PLANNED)) {
      const tasks = inStage([...full.tasks, ...extra], stage);
      await measure(stage, groupsOf(tasks.filter((task) => (windowOf(task) ?? FIRST) === FIRST)));
      await standIn(runtime.store, inStage(full.tasks, stage));
    }
    const { cpu: publishing } = await runThrough(undefined, (round) => timed(() => publishRun(runtime, round)));
    const inTime = (group) =>
      isNetwork(group[0]) || elapsed() + sum(group.map(({ seconds }) => seconds)) < LAST_START_SECONDS;
    await measure("the last window's sample", lastWindowSample(full.tasks), inTime);

    const reader = readerOf(runtime.store);
    const learning = await learningRows(reader, inWindow(full.tasks, FIRST), inWindow(staged.tasks, FIRST));
    const choices = new Map();
    for (const task of inStage(extra, "select")) choices.set(modelOf(task), await reader.read(task.output));
    return { groups, data, full, staged, monthBefore, publishing, learning, choices };
  });
}

const { groups, data, full, staged, monthBefore, publishing, learning, choices } = await withScratch(measureStudy);

printTable(
  "What the networks learn in the first window",
  [
    "Model",
    "Validation R², %",
    "Staged",
    "Rate chosen",
    "L1",
    "Its mean best epoch",
    "Mean epochs run, of 60 fits",
    "Most",
  ],
  learning,
);

const measured = groups
  .map((group) => group.filter(({ type }) => type !== "extend"))
  .filter(({ length }) => length > 0);
const projectedOf = projector(measured, WINDOWS);
const fullTasks = new Map(full.tasks.map((task) => [task.output, task]));
/** A later seed of the staged search is the full search's network at the setting that the first window chose. */
const projected = (task) =>
  projectedOf(task.type === "extend" ? fullTasks.get(task.inputs.alternatives[choices.get(modelOf(task))].twin) : task);

const nameOf = (task) => (["train", "fit"].includes(task.kind) && modelOf(task)) || task.kind;
const run = groupBy(measured.flat(), nameOf);
const most = (items, measure) => items.reduce((greatest, item) => Math.max(greatest, measure(item)), 0);
printTable(
  "Tasks of the full search",
  [
    "Work",
    "Tasks",
    "Run",
    "Of those, in the last window",
    "Longest run (CPU s)",
    "Peak (MB)",
    "All, projected (CPU s)",
    "÷ the planner's",
  ],
  [
    ...[...groupBy([...data, ...full.tasks], nameOf)].map(([name, tasks]) => {
      const outputs = new Set(tasks.map(({ output }) => output));
      const own = run.get(name).filter(({ output }) => outputs.has(output));
      const seconds = sum(tasks.map((task) => projected(task).seconds));
      return [
        name,
        ...[tasks, own, inWindow(own, LAST)].map(({ length }) => String(length)),
        most(own, ({ measured }) => measured.seconds + measured.setupSeconds),
        most(own, ({ measured }) => measured.peakMegabytes),
        seconds,
        seconds / sum(tasks.map((task) => task.seconds)),
      ];
    }),
    ["publish", "1", "1", "0", publishing, "", publishing, publishing / publishSeconds(full.plan)],
  ],
);

const verdicts = [];
const costs = {};
for (const [search, { tasks, plan }] of Object.entries({ full, staged })) {
  const workload = workloadOf([...data, ...tasks], projected, plan, publishing);
  const expected = workloadOf([...data, ...tasks], (task) => task, plan);
  const cases = [
    ["From the measurements", project(workload)],
    ["If Lambda's core is half as fast", project(workload, { slowdown: 2 })],
    ["If it is a third as fast", project(workload, { slowdown: 3 })],
    ["What the planner expects", project(expected)],
  ];
  printTable(
    `Projection of the whole study with the ${search} search`,
    ["", "Dollars", "GB-seconds", "Transitions", "Minutes with 10 functions", "with 100", "with 1,000"],
    cases.map(([name, { usage, seconds }]) => [
      name,
      usage.dollars,
      usage.gbSeconds,
      usage.transitions,
      ...[10, 100, 1000].map((lanes) => seconds(lanes) / 60),
    ]),
  );
  printTable(
    "Its stages",
    ["Stage", "Batches", "Longest batch (s)", "Seconds with 1,000 functions", "Dollars"],
    workload.stages
      .filter(({ batches }) => batches.length > 0)
      .map((stage) => {
        const { seconds, dollars } = shareOf(stage, 1000);
        const longest = most(stage.batches, (batch) => batch.seconds + batch.transferSeconds);
        return [stage.stage, String(stage.batches.length), longest, seconds, dollars];
      }),
  );
  const [[, { usage, seconds }]] = cases;
  const figures = { dollars: usage.dollars, minutes: seconds(1000) / 60 };
  for (const [unit, goal] of Object.entries(GOALS[search]))
    verdicts.push([`The ${search} search, in ${unit}`, figures[unit], goal, figures[unit] <= goal ? "yes" : "no"]);
  costs[search] = usage.dollars;
}
printTable("Goals, with 1,000 functions", ["", "Projected", "At most", "Met"], verdicts);

// The new month arrives as the whole file again, so all of it is read again.
const again = [...data, ...full.tasks].filter(
  ({ stage, output }) => readsFiles(stage) || !monthBefore.outputs.has(output),
);
const { dollars } = project(workloadOf(again, projected, full.plan, publishing)).usage;
console.log(
  `\nOne more month inside a window is projected at ${((100 * dollars) / costs.full).toFixed(1)}% of the full cost.`,
);
console.log(`Measuring took ${(elapsed() / 60).toFixed(1)} minutes.`);
