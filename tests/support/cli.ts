import process from "node:process";
import { build } from "./programs.ts";
import { execute, executeForJson, fixture } from "./runtime.ts";
import { startProgram } from "./targets.ts";
import { marker } from "./test.ts";

export const cliArgv = (...args) => fixture("cli", ...args);
export const cli = (...args) => execute(cliArgv(...args));
export const cliJson = (...args) => executeForJson(cliArgv(...args, "--json"));
export const linesOf = (text) => text.split("\n").filter((line) => line !== "");
export const cliPids = async (...args) => linesOf((await cli(...args, "-q")).stdout).map(Number);

/** A master and two workers on one port, and the arguments that select only them. Linux only. */
export async function startCluster() {
  const [program, mark] = [build("cluster"), marker()];
  // In the test's own process group, `why` could take the test for its launcher.
  const options = { env: { ...process.env, [mark]: "1" }, detached: true };
  const { pid, report: { port, workers } } = await startProgram([program], options);
  return { pids: [pid, ...workers], port, target: [`:${port}`, "--env", mark] };
}
