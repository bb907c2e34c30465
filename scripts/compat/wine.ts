/**
 * wine.ts FOLDER TEST: runs a test from a folder of compiled ones under Wine. Only on Node's Windows build: the originals
 * are written for Node, and test:windows has the other runtimes.
 */

import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { isRoot } from "../lib/suite.ts";
import { installTools, root } from "../tools.mjs";
import { installWine, type Mount, runWithWine, shellQuote, windowsPath, WINE_10 } from "../windows/wine.ts";

const TIMEOUT = 400;

if (process.arch !== "x64" || !isRoot) {
  console.error("The Windows tests need root on x64 Debian or Ubuntu, to install Wine and to make namespaces.");
  process.exit(1);
}

const [compiled, test] = process.argv.slice(2);
await installWine(WINE_10);
const tools = installTools("windows", ["--force", "--ignore-scripts", "--no-bin-links"]);
writeFileSync(join(compiled, "package.json"), '{ "type": "module" }');

const log = join(root, ".cache", "compat-wine.log");
mkdirSync(join(root, ".cache"), { recursive: true });
rmSync(log, { force: true });

const mounts: Mount[] = [[root, "/checkout"], [compiled, "/stage"], [tools, "/tools"]];
const environment = { NO_COLOR: "1", PIDSCOPE_CHECKOUT: windowsPath("/checkout") };
const command = ["wine", "/tools/node26/bin/node.exe", "--no-warnings", "--test-reporter=spec", `./${test}`];
const line = `cd /stage\n${command.map(shellQuote).join(" ")}`;
process.exitCode = await runWithWine(WINE_10, line, { log, mounts, environment, timeout: TIMEOUT }) ? 0 : 1;
console.log(readFileSync(log, "utf8"));
