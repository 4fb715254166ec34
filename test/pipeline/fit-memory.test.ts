import { join } from "node:path";
import { expect, it } from "vitest";
import { withSession } from "../../lib/local/session.ts";
import { planWholeRun } from "../../lib/pipeline/pages.ts";
import { parseStudy } from "../../lib/study-file/parse-study.ts";
import { economy, filesOf, panelStudy } from "../support/economy.ts";
import { scratch } from "../support/scratch.ts";

const UNUSED = Array.from({ length: 20 }, (_, k) => `u${k}`);
const facts = economy(1);
const rows = facts.rows.map((row) => ({ ...row, ...Object.fromEntries(UNUSED.map((name, k) => [name, row.a + k])) }));

/** The bytes that the planner allows for the first fit of a model on one characteristic, in a panel with these others. */
function plannedBytes(loss, others) {
  const folder = scratch(filesOf({ ...facts, rows }, "trailing", others));
  const study = parseStudy(panelStudy({ models: [{ type: "ols", loss, features: ["a"] }] }));
  const options = { store: join(folder, "store"), workers: 1 };
  return withSession({ study, folder }, options, ({ runtime, request, runThrough }) =>
    runThrough("prepare", async () => {
      const { graph } = await planWholeRun(runtime.store, request);
      return 1e6 * graph.tasksOf("train")[0].megabytes;
    }),
  );
}

it("allows a fit that reads rows the memory for two years of every characteristic, used or not", async () => {
  const growth = async (loss) => (await plannedBytes(loss, UNUSED)) - (await plannedBytes(loss, []));
  const rowsOfTwoYears = rows.filter(({ t }) => t < 24).length;
  expect(await growth("huber")).toBeGreaterThan(rowsOfTwoYears * UNUSED.length * Int16Array.BYTES_PER_ELEMENT);
  // Squared loss needs only the monthly summaries.
  expect(await growth("squared")).toBe(0);
});
