// Boosting and the forest against xgboost and scikit-learn, on one thread, in CPU seconds: first on 94 plain
// characteristics, and then on a quarter as many rows of their 920 features with macro products and industries.
// Both sides grow the same trees with the same bins and least leaf, and neither validates while it grows. Hindcast's
// time includes reading its prepared rows from the store, and the peers' includes their binning. They are given the
// expanded matrix, and building that is not counted. Hindcast grows one setting, so it gains nothing here from the work
// that a grid shares. scikit-learn's forest has no set-up and takes seconds for each tree on the larger panel, so there it
// grows a few, on which R² is compared, and its time is scaled up.
// Usage: node bench/trees.mjs [TRAINING ROWS]
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { featureCount } from "../dist/lib/models/pooled/features.js";
import { pooledModels } from "../dist/lib/models/pooled/registry.js";
import { mean, standardDeviation } from "../dist/lib/numeric/describe.js";
import { fitModel, sampleOf } from "../test/support/window.mjs";
import { PYTHON, printTable, runPeer, timed, withScratch } from "./support/measure.mjs";
import { preparedWindow, writeRows } from "./support/prepared-window.mjs";

const ROWS = Number(process.argv[2] ?? 400_000);
/** How many of Hindcast's fits are averaged. Boosting draws nothing, so only its time varies. */
const FITS = { rf: 6, gbrt: 3 };
const COMMON = { bins: 255, minLeaf: 20 };

const boosting = (trees, depth) => ({
  name: `${trees} boosted trees of depth ${depth}`,
  type: "gbrt",
  options: { ...COMMON, trees, depth, rate: 0.1, patience: false },
  peers: [
    { name: "xgboost `hist`", method: "xgboost_boosting", trees },
    { name: "HistGradientBoosting", method: "sklearn_boosting", trees },
  ],
});
const forest = (trees, slowTrees = trees) => ({
  name: `A forest of ${trees} trees of depth 6, 30 features a split`,
  type: "rf",
  options: { ...COMMON, trees, depth: 6, featuresPerSplit: 30 },
  peers: [
    { name: "xgboost's forest mode", method: "xgboost_forest", trees },
    {
      name: slowTrees < trees ? `scikit-learn, scaled from ${slowTrees} trees` : "scikit-learn",
      method: "sklearn_forest",
      trees: slowTrees,
    },
  ],
});
const PANELS = [
  {
    kind: "plain characteristics",
    rows: ROWS,
    products: false,
    jobs: [boosting(200, 2), boosting(200, 6), forest(50, 3)],
  },
  { kind: "features with macro products", rows: ROWS / 4, products: true, jobs: [boosting(50, 2), forest(20)] },
];

async function monthsOf(sample) {
  const months = [];
  for await (const month of sample.read())
    months.push({ ...month, ranks: month.ranks.slice(), target: month.target.slice() });
  return months;
}

/** Runs every job's peers in one Python process, and gives each one's seconds and validation forecasts. */
const runPeers = ({ design, train, validation }, jobs) =>
  withScratch(async (folder) => {
    await writeRows([train, validation], folder);
    const task = {
      trainMonths: train.months.length,
      rows: train.months[0].rows,
      characteristics: design.characteristics.length,
      features: featureCount(design),
      fits: jobs.flatMap(({ options, peers }) => peers.map((peer) => ({ ...options, ...peer }))),
    };
    writeFileSync(join(folder, "task.json"), JSON.stringify(task));
    return runPeer(PYTHON, [fileURLToPath(new URL("peers/trees.py", import.meta.url)), folder]).map((seconds, i) => ({
      seconds,
      forecasts: new Float64Array(new Uint8Array(readFileSync(join(folder, `${i}.forecasts`))).buffer),
    }));
  });

/** Fits from the store once for each seed, and gives each fit's seconds and validation forecasts. */
async function runHindcast(open, months, { type, options }) {
  const model = pooledModels[type];
  const fits = [];
  for (let seed = 0; seed < FITS[type]; seed++) {
    const data = { ...open(), validation: sampleOf([]) };
    const control = { seed: `${seed}`, checkpoint() {} };
    const { cpu, result } = await timed(() => fitModel(model, data, options, (step) => step(control)));
    const forecast = model.predictor(result.fitted, data.design);
    fits.push({ seconds: cpu, forecasts: months.flatMap((month) => [...forecast(month)]) });
  }
  return fits;
}

/** Both sides' R² against zero, in percent, and the standard error of the gap: over rows or, if larger, over seeds. */
function compare(targets, fits, peer) {
  const meanSquare = mean(targets.map((y) => y * y));
  const scoresOf = ({ forecasts }) => targets.map((y, i) => 100 * (1 - (y - forecasts[i]) ** 2 / meanSquare));
  const [bySeed, theirs] = [fits.map(scoresOf), scoresOf(peer)];
  const gaps = theirs.map((score, i) => mean(bySeed.map((scores) => scores[i])) - score);
  const overSeeds = standardDeviation(bySeed.map(mean)) * Math.sqrt(1 + 1 / fits.length);
  const noise = Math.max(standardDeviation(gaps) / Math.sqrt(gaps.length), overSeeds);
  return [mean(bySeed.map(mean)), mean(theirs), noise, mean(gaps) >= -2 * noise ? "yes" : "no"];
}

for (const { kind, rows, products, jobs } of PANELS) {
  const open = await preparedWindow(rows, { products });
  const { design, train, validation } = open();
  const months = await monthsOf(validation);
  const targets = months.flatMap(({ target }) => [...target]);
  const peerFits = await runPeers(open(), jobs);
  const lines = [];
  for (const job of jobs) {
    const fits = await runHindcast(open, months, job);
    const seconds = mean(fits.map((fit) => fit.seconds));
    for (const { name, trees } of job.peers) {
      const peer = peerFits.shift();
      const scale = job.options.trees / trees;
      const alike =
        scale === 1 ? fits : await runHindcast(open, months, { ...job, options: { ...job.options, trees } });
      const theirs = scale * peer.seconds;
      lines.push([job.name, seconds, name, theirs, theirs / seconds, ...compare(targets, alike, peer)]);
    }
  }
  printTable(
    `Trees on ${train.rows.toLocaleString("en-US")} rows × ${featureCount(design)} ${kind}`,
    [
      ...["Work", "Hindcast, s", "Peer", "Peer, s", "Times faster"],
      ...["Validation R², %", "The peer's", "S.e. of the gap", "Within 2 s.e., or better"],
    ],
    lines,
  );
}
