// Telling a process from its successor, on kernels whose start times move, go missing or are withheld.

import { system } from "../../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { decodeBlock } from "../../../ffi/strings.ts";
import { openKvm } from "../../../kvm/mod.ts";
import { cmdline, exists, inspect, list, open } from "../../../mod.ts";
import { isDragonFly } from "../../../platforms/bsd/kernel_name.ts";
import { platform } from "../../../platforms/select.ts";
import { isRunning, processError, start, startShell, startUnreaped } from "../../support/targets.ts";
import { disposing, eventually, test } from "../../support/test.ts";
import { openStandIn } from "../stand_in.ts";
import { set, setting } from "../support.ts";

const addsBootTime = system === "freebsd" || system === "openbsd";
const HOUR = 3600e6;

test("a handle holds through a step of the clock", async () => {
  const { pid, exited } = await startShell();
  const handle = disposing(open(pid));
  const before = inspect(pid).startTime;
  set("clock step", HOUR);
  assert.equal(inspect(pid).startTime - before, addsBootTime ? HOUR / 1000 : 0);
  assert.equal(handle.isAlive(), true);
  handle.kill();
  assert.equal((await exited).signal, "SIGTERM");
});

test("a table during which the clock steps is read again", { only: addsBootTime }, async () => {
  const handle = disposing(open((await startShell()).pid));
  set("clock step", 0);
  set("clock steps", 2);
  assert.equal(handle.isAlive(), true);
  assert.equal(setting("clock steps"), 0);
  set("clock steps", 1000);
  assert.throws(() => handle.isAlive(), processError("EAGAIN"));
});

test("a handle never signals a successor, nor a record reads one", async () => {
  const { pid } = await startShell();
  const handle = disposing(open(pid));
  const kvm = disposing(openKvm());
  const [proc] = kvm.getprocs("pid", pid);
  set("reused pid", pid);
  assert.equal(handle.isAlive(), false);
  assert.throws(() => handle.kill("SIGKILL"), processError("ESRCH", pid));
  assert.throws(() => kvm.getargv(proc), processError("ESRCH", pid));
  assert.ok(isRunning(pid));
});

test("a row is never made of two processes", async () => {
  const { pid } = await startShell();
  const isListed = (field) => {
    set("looks before reuse", 1);
    return list({ fields: ["ppid", field] }).some((row) => row.pid === pid);
  };
  set("reused pid", pid);
  assert.deepEqual(["uid", "exe", "cwd", "cmdline"].map(isListed), [true, false, false, false]);
});

test("a held process is still itself as a zombie, which may have no start time", async () => {
  const { pid } = await startUnreaped();
  const handle = disposing(open(pid));
  handle.kill("SIGKILL");
  await handle.waitForExit();
  const { state, startTime } = handle.inspect();
  assert.deepEqual([state, startTime === null], ["zombie", system === "netbsd" || system === "openbsd"]);
  assert.equal(exists(pid), true);
});

test("a handle whose process has gone does not take a successor's zombie for it", async () => {
  const { pid } = await startUnreaped();
  const handle = disposing(open(pid));
  set("reused pid", pid);
  assert.equal(handle.isAlive(), false);
  process.kill(pid, "SIGKILL");
  await eventually(() => !isRunning(pid));
  assert.throws(() => handle.inspect(), processError("ESRCH", pid));
});

test("NetBSD's row of a process in an exec is waited for", { only: system === "netbsd" }, async () => {
  const { pid } = await startShell();
  const expected = inspect(pid, { fields: ["startTime"] });
  const handle = disposing(open(pid));
  set("usage withheld", 3);
  assert.deepEqual(inspect(pid, { fields: ["startTime"] }), expected);
  set("usage withheld", 3);
  assert.ok(list({ fields: ["startTime", "state"] }).every((row) => row.startTime !== null || row.state === "zombie"));

  set("usage withheld", 1000);
  assert.deepEqual(inspect(pid, { fields: ["startTime", "ppid"] }), { pid, startTime: null, ppid: process.pid });
  assert.throws(() => handle.kill("SIGKILL"), processError("EBUSY", pid));
  assert.ok(isRunning(pid));
});

test(
  "FreeBSD's thread ids, which its kernel takes for pids, do not exist",
  { only: system === "freebsd" },
  async () => {
    const { pid } = await start();
    const { tid } = disposing(openKvm()).getprocs("pid", pid, { threads: true }).at(-1);
    assert.equal(exists(tid), false);
    assert.throws(() => inspect(tid), processError("ESRCH", tid));
  },
);

test("FreeBSD's process in an exec is waited for, and can be signalled", { only: system === "freebsd" }, async () => {
  const { pid, argv, exited } = await startShell();
  set("pid in exec", pid);
  set("looks in exec", 4);
  assert.deepEqual(cmdline(pid), argv);

  // The exec begins after its row was read.
  const reader = platform().read(pid, new Set());
  set("looks in exec", 3);
  assert.deepEqual(decodeBlock(reader.cmdline()), argv);

  set("looks in exec", 1000);
  assert.throws(() => cmdline(pid), processError("EBUSY", pid));
  disposing(open(pid)).kill();
  assert.equal((await exited).signal, "SIGTERM");
});

test("the kernel tells DragonFly from FreeBSD, which Node does not", { only: /freebsd|dragonfly/.test(system) }, () => {
  assert.equal(isDragonFly(openStandIn), system === "dragonfly");
});
