// Installs the package in an empty folder and uses it as a new user would.
// Usage: node .ci/check-package.mjs TARBALL [--git]. `npm pack` makes the tarball, and --git also installs from this repository.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const root = process.cwd();
const scratch = mkdtempSync(join(tmpdir(), "hindcast-package-"));
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

const LIBRARY = `
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { modelConfidenceSet, readRun } from "hindcast";
const require = createRequire(import.meta.url);
assert.deepEqual(Object.keys(require.cache).filter((path) => /aws-cdk-lib|@aws-sdk/.test(path)), []);
assert.equal(require("hindcast/study.schema.json").title, "Hindcast study");
assert.ok((await (await readRun("results")).table("forecasts")).numRows > 0);
assert.equal(typeof modelConfidenceSet, "function");
`;

const STACK = `
import { App, Stack } from "aws-cdk-lib";
import { Hindcast } from "hindcast/cdk";
const app = new App({ outdir: "cdk.out" });
new Hindcast(new Stack(app, "Mine"), "Hindcast");
app.synth();
`;

const TYPES = `
import { type ModelSample, type Run, runStudy } from "hindcast";
export const run: Promise<Run> = runStudy({ target: "y", sample: { test: "2000-01" }, models: ["ols"] });
export const fit = ({ x, y }: ModelSample): number => x[0][0] * y[0];
// @ts-expect-error: a mistyped option must not compile.
runStudy("study.yaml", { worker: 1 });
`;

function use(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  const files = {
    "package.json": '{ "type": "module" }',
    "library.mjs": LIBRARY,
    "stack.mjs": STACK,
    "types.ts": TYPES,
  };
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  run(folder, "npm", "install", "--prefer-offline", "--loglevel=error", source);
  run(folder, "npx", "hindcast", "simulate", "--assets", "40", "--characteristics", "5", "--format", "parquet");
  assert.match(run(folder, "npx", "hindcast", "run", "simulated/study.yaml", "--out", "results"), /Report: /);
  for (const runner of ["host.py", "survey.py", "host.mjs"]) {
    assert.ok(existsSync(join(folder, "node_modules/hindcast/dist/lib/own/runners", runner)), runner);
  }
  run(folder, "node", "library.mjs");
  run(
    folder,
    join(root, "node_modules/.bin/tsc"),
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "types.ts",
  );
  run(folder, "node", "stack.mjs");
  assert.ok(existsSync(join(folder, "cdk.out/Mine.template.json")));
  rmSync(folder, { recursive: true });
  console.log(`Installed from ${name}: the commands, the library, its types and the stack work.`);
}

try {
  const tarball = resolve(process.argv[2]);
  const stray = run(root, "tar", "-tzf", tarball)
    .split("\n")
    .filter((path) => /^package\/(test|bench|lib|examples\/data)\//.test(path));
  assert.deepEqual(stray, []);
  use("the tarball", tarball);
  if (process.argv.includes("--git")) use("git", `git+${pathToFileURL(root)}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
