import assert from "node:assert/strict";
import process from "node:process";
import { watch } from "../../mod.ts";
import { cli, cliArgv, linesOf } from "../support/cli.ts";
import { compiler, inNamespace, interceptCalls, namespaces, startHelper, textOf } from "../support/linux.ts";
import { executeForJson, fixture, launch } from "../support/runtime.ts";
import { processError, ps, startShell } from "../support/targets.ts";
import { eventually, linuxTest as test, marker, scratch } from "../support/test.ts";
import { watching } from "../support/watching.ts";

test("a reused pid is an exit and a start", { needs: namespaces }, async () => {
  let told;
  // A string says that the attempt was spoilt.
  await eventually(async () => Array.isArray(told = await executeForJson(inNamespace(fixture("watching", "reuse")))));
  assert.deepEqual(told, [["exit", true, "601"], ["start", true, "602"]]);
});

test("a watch keeps the event loop alive only while it is awaited", async () => {
  assert.equal(await executeForJson(fixture("watching", "lifetime")), true);
});

test("a watch that has ended leaves no descriptor", async () => {
  assert.ok(await executeForJson(fixture("watching", "descriptors")) <= 0);
});

test("an exec of the same program is told, and a new name is not", async () => {
  const cwd = scratch();
  const script = "echo 0; read -r l; printf renamed >/proc/$$/comm; read -r l; exec sh -c 'read -r l' again";
  const { pid, child } = await startShell(script, { cwd });
  const [here, renamed] = [watching({ query: { cwd } }), watching({ query: { cwd, name: "renamed" } })];
  child.stdin.write("\n");
  await renamed.seen("start", pid);
  child.stdin.write("\n");
  assert.equal((await renamed.seen("exec", pid)).cmdline.at(-1), "again");
  await here.seen("exec", pid);
  assert.deepEqual(here.typesOf(pid), ["exec"]);
});

test("a process has not exited when its main thread has", { needs: compiler }, async () => {
  const { pid, child } = await startHelper("leaderless-server");
  const { seen, typesOf } = watching({ query: { ppid: process.pid } });
  child.stdin.write("\n");
  await eventually(() => ps(pid, "s").startsWith("Z"));
  await seen("start", (await startShell()).pid);
  assert.deepEqual(typesOf(pid), []);
  child.kill("SIGKILL");
  assert.equal((await seen("exit", pid)).cmdline.at(-1), "leaderless-server");
});

test("a process that does nothing is seldom read", async () => {
  const { pid } = await startShell();
  await eventually(() => ps(pid, "s").startsWith("S"));
  let [rounds, reads] = [0, 0];
  interceptCalls((symbol, args, call) => {
    if (symbol === "openat" && textOf(args[1]) === "/proc/loadavg") rounds++;
    if (symbol === "openat" && textOf(args[1]) === `${pid}/stat`) reads++;
    return call();
  });
  watching({ query: { ppid: process.pid }, interval: 1 });
  await eventually(() => rounds > 30);
  assert.ok(reads > 0 && reads < rounds / 4, `${reads} reads in ${rounds} rounds`);
});

test("running out of descriptors ends the iteration with that error, and is no exit", async () => {
  const EMFILE = 24;
  let isShort = false;
  interceptCalls((symbol, _args, call, fail) => isShort && symbol === "openat" ? fail(EMFILE) : call());
  const events = watch({ query: { cmdline: marker() }, interval: 1 })[Symbol.asyncIterator]();
  isShort = true;
  await assert.rejects(events.next(), processError("EMFILE"));
});

test("pidscope watch prints lines for any of its targets, and JSON", async () => {
  const [cwd, bystander] = [scratch(), await startShell()];
  const earlier = await startShell(":", { cwd });
  const lines = launch(cliArgv("watch", earlier.pid, "sleep", "--cwd", cwd, "--limit", 2));
  await eventually(() => lines.text.stdout.includes("\n"));
  const json = launch(cliArgv("watch", "--cwd", cwd, "--name", "cat", "--ndjson", "--fields", "name", "--limit", 1));
  bystander.child.kill();
  earlier.child.kill();
  await eventually(() => lines.text.stdout.includes("exit"));
  const { pid } = launch(["sleep", "600"], { cwd, argv0: "a\x1b[2Jb" });
  await lines.closed;
  const [titles, exit, start, ...rest] = linesOf(lines.text.stdout);
  assert.match(titles, /^TIME +EVENT +PID +PPID +NAME +CMDLINE$/);
  assert.match(exit, new RegExp(`^\\d\\d:\\d\\d:\\d\\d  exit +${earlier.pid} +${process.pid}  sh +/bin/sh -c`));
  assert.match(start, new RegExp(`  start +${pid} +${process.pid}  sleep `));
  assert.deepEqual([rest, start.includes("\x1b"), (await lines.exited).code], [[], false, 0]);

  // JSON has no line that says when the watch has begun.
  const cats = [];
  await eventually(async () => {
    cats.push((await startShell("echo 0; exec cat", { cwd })).pid);
    return await Promise.race([json.closed.then(() => true), new Promise((done) => setTimeout(done, 200))]);
  });
  const { time, type, process: row } = JSON.parse(json.text.stdout);
  assert.deepEqual([type, row.name, Object.keys(row), cats.includes(row.pid)], ["start", "cat", ["pid", "name"], true]);
  assert.ok(Math.abs(time - Date.now()) < 60_000);
});

test("pidscope watch of pids ends with the last of them", async () => {
  const { pid, child } = await startShell();
  const watching = launch(cliArgv("watch", pid));
  await eventually(() => watching.text.stdout.includes("\n"));
  child.kill();
  assert.equal((await watching.exited).code, 0);
  const { code, stderr } = await cli("watch", pid);
  assert.deepEqual([code, stderr.includes(`process ${pid}: no such process`)], [1, true]);
});

test("pidscope watch refuses what it cannot do", async () => {
  for (
    const [args, message] of [[["--fields", "cpu"], /does not measure cpu/], [["--interval", "0"], /must be from/]]
  ) {
    const { code, stderr } = await cli("watch", ...args);
    assert.deepEqual([code, message.test(stderr)], [2, true]);
  }
});
