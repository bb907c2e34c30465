import { isRoot } from "../../support/system.ts";
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import * as pidscope from "../../../mod.ts";
import { platform } from "../../../platforms/select.ts";
import { inCheckout } from "../../support/runtime.ts";
import {
  isLeftOutAs32Bit,
  processError,
  startNamed,
  startProgram,
  startShell,
  startUnreaped,
} from "../../support/targets.ts";
import { defer, scratch, test } from "../../support/test.ts";
import { asNobody, withStandIn } from "../support.ts";

const { cmdline, environ, exe, inspect, list, pids } = pidscope;

const LONG = ["x".repeat(79), "", "a b", "y".repeat(10_000)];

test("a command line over 80 characters comes whole", async () => {
  const { pid, argv } = await startShell(":", { args: LONG });
  assert.deepEqual(cmdline(pid), argv);
});

test("a 32-bit process is read with 32-bit pointers", { needs: { x64: process.arch === "x64" } }, async () => {
  const path = join(scratch(), "idle32");
  execFileSync("clang", ["-m32", "-static", "-nostdlib", inCheckout("tests/simulated/sunos/idle32.c"), "-o", path]);
  if (isLeftOutAs32Bit(path)) return;
  const { pid } = await startProgram(["env", "-i", "A=1", "B=é", path, ...LONG]);
  assert.deepEqual(cmdline(pid), [path, ...LONG]);
  assert.deepEqual({ ...environ(pid) }, { A: "1", B: "é" });
  rmSync(path);
  assert.equal(exe(pid), path);
});

test("a rewritten title comes without the arguments that it covers", async () => {
  for (const title of ["t", "t".repeat(process.env.PIDSCOPE_NODE.length + 10)]) {
    const code = `process.title = "${title}"; console.log(0); setInterval(() => {}, 1000)`;
    assert.deepEqual(cmdline((await startProgram([process.env.PIDSCOPE_NODE, "-e", code, "one"])).pid), [title]);
  }
});

test("another user's arguments are given only where psinfo has them exactly", { needs: { root: isRoot } }, async () => {
  const [plain, spaced, long] = await Promise.all(
    [["one", "", "two"], ["a b"], ["x".repeat(80)]].map((args) =>
      startProgram(["/usr/bin/perl", "-le", "$|=1;print(0);<STDIN>", ...args])
    ),
  );
  asNobody(() => {
    assert.deepEqual(cmdline(plain.pid), plain.argv);
    for (const { pid } of [spaced, long]) assert.throws(() => cmdline(pid), processError("EACCES", pid));
    assert.throws(() => exe(plain.pid), processError("EACCES", plain.pid));
    assert.ok(inspect(plain.pid).rss > 0);
  });
});

test("a process stays itself as a zombie, whose name and start time the kernel forgets", async () => {
  const { pid } = await startUnreaped();
  const held = platform().hold(pid);
  defer(() => held.close());
  const exited = pidscope.waitForExit(pid);
  process.kill(pid, "SIGKILL");
  await exited;
  assert.deepEqual([held.exists(), held.isAlive()], [true, false]);
  assert.deepEqual(inspect(pid, { fields: ["name", "startTime"] }), { pid, name: "<defunct>", startTime: null });
});

test("a deleted executable has the path it had, and a deleted directory has none", async () => {
  const { pid, path } = await startNamed("deleted");
  rmSync(path);
  assert.equal(exe(pid), path);
  const cwd = scratch();
  const shell = await startShell(":", { cwd });
  rmdirSync(cwd);
  assert.equal(pidscope.cwd(shell.pid), null);
});

test("a row is never made of two processes, and a successor is never signalled", async () => {
  const { pid } = await startShell();
  for (const field of ["exe", "cwd", "cmdline", "environ"]) {
    const read = () => inspect(pid, { fields: ["ppid", field] });
    withStandIn("pid reused", 1, () => assert.throws(read, processError("ESRCH", pid), field));
  }
  withStandIn("pid reused", 1, () => assert.throws(() => pidscope.kill(pid), processError("ESRCH", pid)));
  assert.equal(pidscope.isAlive(pid), true);
});

test("addresses from before an exec are not believed", async () => {
  const { pid, argv } = await startShell();
  assert.deepEqual(withStandIn("exec under way", 1, () => cmdline(pid)), argv);
});

test("an interrupted call is made again", () => {
  assert.equal(withStandIn("interrupted", 3, () => pidscope.ppid(process.pid)), process.ppid);
});

test("a psinfo_t of another size is ENOTSUP", () => {
  for (const read of [list, () => inspect(process.pid)]) {
    withStandIn("psinfo grew", 8, () => assert.throws(() => read(), { code: "ENOTSUP", message: /psinfo_t has 424/ }));
  }
});

test("a missing /proc is named, not taken for an empty table", () => {
  for (const read of [pids, () => pidscope.exists(process.pid)]) {
    withStandIn("proc unmounted", 1, () => assert.throws(read, /\/proc is not mounted/));
  }
});

test("sched is listed, with no program", () => {
  const [row] = withStandIn("sched", 1, () => list({ fields: ["name", "kernel", "exe", "cwd", "cmdline"] }));
  assert.deepEqual(row, { pid: 0, name: "sched", kernel: true, exe: null, cwd: null, cmdline: [] });
});
