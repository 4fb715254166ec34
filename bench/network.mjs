// NN3 against PyTorch, on one thread, in CPU seconds: 60 epochs on 94 plain characteristics, and 8 epochs on their 920
// features with macro products and industries. Both train with the same objective, start and way of dealing batches,
// validate after every epoch and keep the best. Hindcast's time includes reading its prepared rows from the store, for
// every seed. PyTorch is given the expanded float32 matrix, and building that is not counted.
// Hindcast passes over the units that have fallen silent, as many do under the L1 penalty, so it is also timed without one.
// PyTorch also runs on a full shuffle of the rows, as it usually would. That shows what Hindcast's way of dealing costs in R².
// Usage: node bench/network.mjs [TRAINING ROWS, A MULTIPLE OF 10,000]
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { featureCount } from "../dist/lib/models/pooled/features.js";
import { windowRecords } from "../dist/lib/models/pooled/network/records.js";
import { pooledModels } from "../dist/lib/models/pooled/registry.js";
import { mean, standardDeviation, variance } from "../dist/lib/numeric/describe.js";
import { PYTHON, printTable, runPeer, timed, withScratch } from "./support/measure.mjs";
import { preparedWindow, writeRows } from "./support/prepared-window.mjs";

const ROWS = Number(process.argv[2] ?? 400_000);
const SEEDS = 5;
const SETTINGS = { widths: [32, 16, 8], rate: 0.01, l1: 1e-5, batch: 10_000 };
const WORKLOADS = [
  { name: "plain characteristics", products: false, epochs: 60 },
  { name: "features with macro products", products: true, epochs: 8 },
];

async function fitOurs(open, settings) {
  const control = { seed: "benchmark", checkpoint() {} };
  const data = open();
  const { cpu: reading } = await timed(() => windowRecords(data));
  const { cpu, result } = await timed(() => pooledModels.nn3.parts.fit(data, settings, control));
  return { seconds: reading + cpu, reading, r2: 1 - result.best.error / result.baseline };
}

const fitPeer = ({ design, train, validation }, settings) =>
  withScratch(async (folder) => {
    await writeRows([train, validation], folder);
    const shape = {
      months: train.months.length + validation.months.length,
      trainMonths: train.months.length,
      rows: train.months[0].rows,
      characteristics: design.characteristics.length,
      groups: design.groups.length,
    };
    writeFileSync(join(folder, "task.json"), JSON.stringify({ ...shape, ...settings, seeds: SEEDS }));
    return runPeer(PYTHON, [fileURLToPath(new URL("peers/network.py", import.meta.url)), folder]);
  });

const secondsOf = (fits) => mean(fits.map(({ seconds }) => seconds));
const percents = (fits) => fits.map(({ r2 }) => 100 * r2);
const count = (value) => value.toLocaleString("en-US");

for (const { name, products, epochs } of WORKLOADS) {
  const open = await preparedWindow(ROWS, { products });
  const settings = { ...SETTINGS, epochs, patience: epochs };
  const ours = [];
  for (let seed = 0; seed < SEEDS; seed++) ours.push(await fitOurs(open, { ...settings, seed }));
  const unpenalised = await fitOurs(open, { ...settings, l1: 0, seed: 0 });
  const { design, train, validation } = open();
  const { version, stretches: peer, shuffled } = await fitPeer(open(), settings);

  const speed = (fits) => {
    const [seconds, reading] = [secondsOf(fits), mean(fits.map((fit) => fit.reading ?? 0))];
    return [seconds, reading, secondsOf(peer) / seconds, secondsOf(peer) / (seconds - reading)];
  };
  const row = (label, fits) => [label, ...speed(fits), mean(percents(fits)), standardDeviation(percents(fits))];
  printTable(
    `${epochs} epochs of NN3 on ${count(train.rows)} rows × ${featureCount(design)} ${name}, with ${count(validation.rows)} validation rows`,
    [
      "",
      "CPU seconds",
      "Of those, reading",
      "Times PyTorch's speed",
      "In the epochs alone",
      "Validation R², %",
      `Its s.d. over ${SEEDS} seeds`,
    ],
    [
      row("Hindcast", ours),
      ["Hindcast with `l1: 0`", ...speed([unpenalised]), "", ""],
      row(`PyTorch ${version}`, peer),
      row("PyTorch on a full shuffle", shuffled),
    ],
  );
  for (const [whose, fits] of Object.entries({ "PyTorch's": peer, "that on a full shuffle": shuffled })) {
    const lead = mean(percents(ours)) - mean(percents(fits));
    const error = Math.sqrt((variance(percents(ours)) + variance(percents(fits))) / SEEDS);
    console.log(
      `Hindcast's R² less ${whose}: ${lead.toFixed(3)} points, with a standard error of ${error.toFixed(3)}.`,
    );
  }
}
