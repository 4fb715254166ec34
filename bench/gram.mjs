// The Gram matrix of 200,000 rows × 920 features: from monthly summaries, and by numpy on the expanded matrix.
// Hindcast's time is the best of 5, and numpy's the best of 2.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { sumMoments } from "../dist/lib/models/pooled/monthly-summary.js";
import { design, panelMonths, summariseAll, writePanel } from "./support/linear-panel.mjs";
import { PYTHON, printTable, runPeer, timed, withScratch } from "./support/measure.mjs";

const TARGET = 15;
const PEER = fileURLToPath(new URL("peers/gram.py", import.meta.url));

const months = panelMonths(40, () => 5000);
const ours = await timed(() => sumMoments(design, summariseAll(months)), 5);
const numpy = await withScratch((folder) => {
  writePanel(folder, months);
  writeFileSync(join(folder, "gram"), ours.result.zz);
  return runPeer(PYTHON, [PEER, folder]);
});
if (!(numpy.gap < 1e-10)) throw new Error(`The two Gram matrices differ by ${numpy.gap}.`);

const ratio = numpy.seconds / ours.seconds;
printTable(
  "Gram matrix of 200,000 rows × 920 features, one thread",
  ["Hindcast, s", "numpy, s", "Times faster", "Target", "Met", "Largest relative gap"],
  [[ours.seconds, numpy.seconds, ratio, TARGET, ratio >= TARGET ? "yes" : "no", numpy.gap.toExponential(0)]],
);
