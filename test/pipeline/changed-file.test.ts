import { expect, it } from "vitest";
import { economy, filesOf, panelStudy, project } from "../support/economy.ts";

const files = filesOf(economy(1), "trailing");
const panel = files["panel.csv"];
const DAMAGED = `${panel}"a quote that never closes`;

it.each([
  ["can still be read", `${panel}\n`],
  ["can no longer be read", DAMAGED],
])("blames the change if a file is saved during a run, and %s", async (_, saved) => {
  const folder = project(files);
  const onProgress = ({ stage, computed }) =>
    stage === "ingest" && computed === 0 && folder.write({ "panel.csv": saved });
  await expect(folder.run(panelStudy(), { onProgress })).rejects.toThrow(/panel\.csv changed while it was being read/);
});

it("blames the content of a file that was damaged from the start", async () => {
  await expect(project({ ...files, "panel.csv": DAMAGED }).run(panelStudy())).rejects.toThrow(/never closes/);
});
