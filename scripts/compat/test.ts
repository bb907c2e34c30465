/**
 * npm run test:compat [-- [node] [deno] [bun] [overrides] [wine] [FILE...]]: each drop-in beside the package that it
 * replaces, and under the programs that depend on those. Linux only.
 */

import { spawnSync } from "node:child_process";
import process from "node:process";
import { compileForNode, isolated, run, runSteps, runSuite, RUNTIMES, testCommand, testFiles } from "../lib/suite.ts";
import { installRuntimes, installTools } from "../tools.mjs";

const OVERRIDES_TEST = "tests/compat/overrides.test.ts";
const WINDOWS_TEST = "tests/compat/windows.test.ts";
const STEPS = [...RUNTIMES, "overrides", "wine"];

const args = process.argv.slice(2);
const chosenFiles = args.filter((arg) => !STEPS.includes(arg));
const chosenSteps = STEPS.filter((step) => args.includes(step));
const steps = chosenSteps.length > 0 ? chosenSteps : chosenFiles.length > 0 ? RUNTIMES : STEPS;
const sideBySide = chosenFiles.length > 0
  ? chosenFiles
  : testFiles("tests/compat").filter((file) => file !== OVERRIDES_TEST && file !== WINDOWS_TEST);

/** With loopback as the only network, where the machine allows that, so that a test may listen on every address. */
function offline(command: readonly string[]): string[] {
  const prefix = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
  return [...spawnSync(prefix[0], [...prefix.slice(1), "true"]).status === 0 ? prefix : [], ...command];
}

installTools("compat", ["--ignore-scripts"]);
const runtimes = installRuntimes();
const inWine = [runtimes.deno, "run", "--allow-all", "scripts/compat/wine.ts"];
const STEP_BY_NAME: Record<string, () => boolean> = {
  ...Object.fromEntries(RUNTIMES.map((each) => [each, () => run(offline(isolated(testCommand(each, sideBySide))))])),
  overrides: () => runSuite("node", [OVERRIDES_TEST], { env: { PIDSCOPE_RUNTIMES: JSON.stringify(runtimes) } }),
  wine: () => run([...inWine, compileForNode(), WINDOWS_TEST.replace(/\.ts$/, ".js")]),
};
runSteps(steps.map((step) => [step, STEP_BY_NAME[step]]));
