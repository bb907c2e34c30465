import { isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { cli, cliArgv } from "../support/cli.ts";
import { commandLine, execute, executeForJson, fixture } from "../support/runtime.ts";
import { allGone, isRunning, startProgram, targetArgv } from "../support/targets.ts";
import { marker, scratch, test } from "../support/test.ts";

test("exec passes arguments, input, output and the exit code", async () => {
  const cwd = scratch();
  const args = ["a b", "", '"q"\\', "--json"];
  const result = await executeForJson(cliArgv("exec", "--json", "--cwd", cwd, ...fixture("filter", "about", ...args)));
  assert.deepEqual([result.exitCode, JSON.parse(result.output)], [0, { pid: result.pid, cwd, args }]);
  const input = "line\n".repeat(200_000);
  assert.ok((await execute(cliArgv("exec", ...fixture("filter", "cat")), { input })).stdout === input);
  assert.equal((await cli("exec", "--env", "A=b", commandLine(fixture("filter", "variable", "A")))).stdout, '"b"');
  assert.equal((await cli("exec", ...fixture("filter", "exit", 42))).code, 42);
});

test("exec ends the command at its timeout", async () => {
  const { code, stderr } = await cli("exec", "--timeout", "100ms", ...fixture("filter", "sleep", 600_000));
  assert.deepEqual([code, stderr], [1, "pidscope: timed out after 100 ms\n"]);
});

test("exec takes the tree along when it is stopped", { only: isUnix }, async () => {
  const { pid, report, exited } = await startProgram(cliArgv("exec", ...targetArgv("tree")));
  process.kill(pid, "SIGTERM");
  assert.equal((await exited).code, 143);
  assert.deepEqual(Object.values(report).filter(isRunning), []);
});

test("exec joins stderr to stdout, unless --stderr is given", async () => {
  const joined = await cli("exec", ...fixture("filter", "both"));
  assert.deepEqual([joined.stdout, joined.stderr], ["out err out", ""]);
  const apart = await cli("exec", "--stderr", ...fixture("filter", "both"));
  assert.deepEqual([apart.stdout, apart.stderr], ["out out", "err "]);
});

test("exec of a missing program is 127, and of a missing directory a failure", async () => {
  const name = marker();
  const missing = await cli("exec", name, "argument");
  assert.equal(missing.code, 127);
  assert.match(missing.stderr, new RegExp(name));
  assert.equal((await cli("exec", "--cwd", name, ...fixture("filter", "exit", 0))).code, 1);
});

test("what a command leaves stays, unless --sweep is given", async () => {
  const leftBy = async (...flags) => (await executeForJson(cliArgv("exec", ...flags, ...targetArgv("daemonize")))).pid;
  const stayed = await leftBy();
  await allGone([await leftBy("--sweep")]);
  assert.equal(isRunning(stayed), true);
});
