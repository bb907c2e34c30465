/**
 * npm run test:package [-- [FOLDER] [FILE...]]: installs the package and runs it, alone and through the test runners and
 * bundlers. FOLDER is a finished build, such as dnt's npm/.
 */

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { muslBun, newerNode } from "./lib/runtimes.ts";
import { node, runSteps, runSuite, testFiles } from "./lib/suite.ts";
import { installRuntimes, installTools, ownNpmEnvironment, root } from "./tools.mjs";

const args = process.argv.slice(2);
const chosenFiles = args.filter((arg) => arg.endsWith(".test.ts"));
const packageFolder = resolve(args.find((arg) => !chosenFiles.includes(arg)) ?? root);

const shared = mkdtempSync(join(tmpdir(), "pidscope-package-"));
process.on("exit", () => rmSync(shared, { recursive: true }));

function npm(cwd: string, ...words: string[]): string {
  return execFileSync("npm", ["--silent", ...words], { cwd, env: ownNpmEnvironment(), encoding: "utf8" }).trim();
}

// Most tests copy this one install, to save time.
const tarball = join(shared, npm(packageFolder, "pack", "--pack-destination", shared));
writeFileSync(join(shared, "package.json"), "{}");
npm(shared, "install", "--no-audit", "--no-fund", tarball);

const tools = {
  ...installRuntimes(),
  nodes: [node, ...([22, 24, 26] as const).map(newerNode)],
  muslBun: muslBun(),
  checkers: installTools("packaging"),
  toolchains: installTools("toolchains", ["--ignore-scripts"]),
  packageFolder,
  tarball,
  installedModules: join(shared, "node_modules"),
};

const env = { PIDSCOPE_TOOLS: JSON.stringify(tools) };
const files = chosenFiles.length > 0 ? chosenFiles : testFiles("tests/package");
runSteps([["the package", () => runSuite("node", files, { env })]]);
