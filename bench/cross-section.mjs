// One month of the size of Han, He, Rapach and Zhou's, against R's lm.fit and glmnet.
// Hindcast's time is the best of 15, and R's the best of 7.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { prepareMonth } from "../dist/lib/models/cross-section/prepare.js";
import { crossSectionModels, estimators } from "../dist/lib/models/cross-section/registry.js";
import { momentsOf } from "../dist/lib/models/cross-section/section.js";
import { univariateSlopes } from "../dist/lib/models/monthly/regression.js";
import { Random } from "../dist/lib/numeric/random.js";
import { printTable, runPeer, timed, withScratch } from "./support/measure.mjs";

const [ROWS, WIDTH, THEMES, TARGET, REPEATS] = [4000, 299, 12, 3, 15];
const PEER = fileURLToPath(new URL("peers/cross-section.R", import.meta.url));

/** Characteristics that are correlated within themes, a tenth of them missing, and returns that 60 of them move. */
function drawMonth(random) {
  const normals = (length) => Float64Array.from({ length }, () => random.normal());
  const themes = normals(THEMES * ROWS);
  const values = normals(WIDTH * ROWS).map((own, at) => own + themes[at % (THEMES * ROWS)]);
  const returns = normals(ROWS).map((noise) => 0.12 * noise);
  for (const [j, premium] of normals(60).entries()) {
    for (let i = 0; i < ROWS; i++) returns[i] += 0.003 * premium * values[j * ROWS + i];
  }
  return { values: values.map((value) => (random.uniform() < 0.1 ? Number.NaN : value)), returns };
}

const columnsOf = (values) => Array.from({ length: WIDTH }, (_, j) => values.subarray(j * ROWS, (j + 1) * ROWS));
const prepare = ({ values }) => prepareMonth(columnsOf(values), ROWS, crossSectionModels["cs-ols"].options.parse({}));
const sectionOf = (prepared, { returns }) => ({
  month: 0,
  width: WIDTH,
  included: prepared.included,
  moments: momentsOf(prepared, returns),
});
const methods = ["cs-ols", "cs-lasso", "c-lasso"].map((type) => {
  const model = crossSectionModels[type];
  return model.methods(model.options.parse({})).method;
});

const random = new Random("cross-section benchmark");
const [before, month] = [drawMonth(random), drawMonth(random)];
const earlier = sectionOf(prepare(before), before);
const fit = (prepared) => {
  const section = sectionOf(prepared, month);
  return methods.map(({ estimator, settings }) => estimators[estimator].estimate(section, settings, earlier));
};
const prepared = prepare(month);
const fitting = await timed(() => fit(prepared), REPEATS);
const whole = await timed(() => fit(prepare(month)), REPEATS);

const peer = await withScratch((folder) => {
  const file = join(folder, "month.bin");
  const parts = [prepared.values, month.returns, univariateSlopes(earlier.moments)];
  writeFileSync(file, Buffer.concat(parts.map((part) => Buffer.from(part.buffer, part.byteOffset, part.byteLength))));
  return runPeer("Rscript", [PEER, file, String(ROWS), String(WIDTH)]);
});

const speedup = peer.seconds / fitting.seconds;
printTable(
  `cs-ols, cs-lasso and c-lasso on one month of ${ROWS} stocks × ${WIDTH} characteristics, one thread`,
  ["Work", "Hindcast (s)", "R's lm.fit and glmnet (s)", "Times faster", "Target", "Met"],
  [
    ["The three fits", fitting.seconds, peer.seconds, speedup, TARGET, speedup >= TARGET ? "yes" : "no"],
    ["With Hindcast also preparing the month", whole.seconds, peer.seconds, peer.seconds / whole.seconds, "", ""],
  ],
);

const [ols, lasso, combining] = fitting.result;
const largestGap = (ours, theirs) => Math.max(...theirs.map((value, j) => Math.abs(value - ours[j]))).toExponential(1);
printTable(
  "Agreement with R",
  ["Measure", "Value"],
  [
    ["Largest gap in an OLS slope", largestGap(ols.slopes, peer.ols)],
    ["Largest gap in a lasso slope", largestGap(lasso.slopes, peer.lasso)],
    ["Forecasts that c-lasso selects", combining.selected.filter((state) => state === 1).length],
    ["Selections that differ", peer.selected.filter((state, j) => state !== combining.selected[j]).length],
  ],
);
