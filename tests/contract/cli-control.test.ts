import { hasSockets, isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { inspect } from "../../mod.ts";
import { cli, cliArgv, cliJson } from "../support/cli.ts";
import { commandLine, execute, launch } from "../support/runtime.ts";
import { ABSENT_PID, allGone, isRunning, plainShell, start, startShell } from "../support/targets.ts";
import { marker, sleep, test } from "../support/test.ts";

test("kill signals each pid, and one that is missing fails it without sparing the others", async () => {
  const { pid } = await start();
  const { code, stderr } = await cli("kill", ABSENT_PID, pid);
  assert.deepEqual([code, stderr], [1, `pidscope: process ${ABSENT_PID}: no such process\n`]);
  await allGone([pid]);
});

test("kill takes a signal's name or number", { only: isUnix }, async () => {
  for (const [typed, received] of [["usr1", "SIGUSR1"], ["SIGHUP", "SIGHUP"], [9, "SIGKILL"]]) {
    const { pid, exited } = await startShell();
    assert.equal((await cli("kill", "--signal", typed, pid)).code, 0);
    assert.equal((await exited).signal, received);
  }
});

test("a filter that selects several needs --yes, and a dry run touches nothing", async () => {
  const mark = marker();
  const pids = [(await start("idle", { args: [mark] })).pid, (await start("idle", { args: [mark] })).pid];
  const refused = await cli("kill", "--cmdline", mark);
  assert.equal(refused.code, 2);
  assert.match(refused.stderr, /2 processes match; add --yes/);
  for (const pid of pids) assert.match(refused.stderr, new RegExp(`^ *${pid} `, "m"));
  const planned = await cliJson("kill", "--cmdline", mark, "--dry-run");
  assert.deepEqual(planned.map((row) => row.pid).sort(), pids.toSorted());
  assert.ok(pids.every(isRunning));

  assert.equal((await cli("kill", "--cmdline", mark, "--yes")).code, 0);
  await allGone(pids);
  assert.equal((await cli("kill", "--cmdline", mark)).code, 1);
});

test("kill by port reaches the listener and not its client", { only: hasSockets }, async () => {
  const mark = marker();
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1"], env: { [mark]: "1" } });
  const client = await start("connect", { args: ["127.0.0.1", port], env: { [mark]: "1" } });
  assert.equal((await cli("kill", "--port", port, "--env", mark, "--timeout", "30s")).code, 0);
  assert.deepEqual([isRunning(pid), isRunning(client.pid)], [false, true]);
});

test("kill --tree --timeout returns when every member has gone", async () => {
  const { pid, report } = await start("tree", { args: [isUnix ? "stubborn" : "idle"] });
  const members = [pid, ...Object.values(report)];
  const planned = (await cliJson("kill", pid, "--tree", "--dry-run")).map((row) => row.pid);
  assert.ok(members.every((member) => planned.includes(member) && isRunning(member)));
  assert.equal((await cli("kill", pid, report.first, "--tree", "--timeout", "200")).code, 0);
  assert.deepEqual(members.filter(isRunning), []);
});

test("a filter never selects what the command runs under", { only: isUnix }, async () => {
  const mark = marker();
  const line = `${commandLine(cliArgv("kill", "--env", mark))}; echo "survived $?"`;
  const { stdout, stderr } = await execute([plainShell, "-c", line], { env: { ...process.env, [mark]: "1" } });
  assert.equal(stdout, "survived 1\n");
  assert.match(stderr, /which this command runs under/);
});

test("misuse of kill signals nothing", async () => {
  const mark = marker();
  const { pid } = await start("idle", { env: { [mark]: "1" } });
  const cases = [[], [pid, "1.5"], [pid, mark], [pid, "--name", mark], [pid, "-s", "NOPE"], [pid, "--timeout", "soon"]];
  for (const args of [...cases, ["KILL", "--env", mark], ["-int", pid], [pid, "-9"], [pid, "0"]]) {
    const { code } = await cli("kill", ...args);
    assert.deepEqual([isRunning(pid), code], [true, 2], String(args));
  }
});

test("suspend and resume", async () => {
  const { pid } = await start();
  assert.equal((await cli("suspend", pid)).code, 0);
  assert.equal(inspect(pid).state, "stopped");
  assert.equal((await cli("resume", pid)).code, 0);
  assert.notEqual(inspect(pid).state, "stopped");
});

test("wait ends with the process, or fails at its timeout", async () => {
  const { pid, child } = await start();
  const late = await cli("wait", pid, "--timeout", "50ms");
  assert.deepEqual([late.code, late.stderr], [1, `pidscope: still running after 50 ms: ${pid}\n`]);
  const waiter = launch(cliArgv("wait", pid));
  await sleep(500);
  assert.equal(waiter.child.exitCode, null);
  child.kill("SIGKILL");
  assert.equal((await waiter.exited).code, 0);
});
