// How the BSDs' kernels and libkvm answer at their most awkward.

import { system } from "../../support/system.ts";
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import process from "node:process";
import { adapter } from "../../../ffi/adapter.ts";
import { openKvm } from "../../../kvm/mod.ts";
import { cmdline, cwd, environ, exe, exists, inspect, list, pids, ppid, waitForExit } from "../../../mod.ts";
import { openDescriptors } from "../../support/linux.ts";
import { ABSENT_PID, processError, start, startNamed, startShell } from "../../support/targets.ts";
import { defer, disposing, scratch, test } from "../../support/test.ts";
import { onNewPlatform, set, setting } from "../support.ts";

const hasOwnRowSize = system === "freebsd" || system === "dragonfly";
const LONG = ["x".repeat(300)];

test("a table that outgrows its buffer is read again, a bounded number of times", () => {
  set("table grows", 3);
  assert.ok(pids().includes(process.pid));
  assert.equal(setting("table grows"), 0);
  set("table grows", 1000);
  assert.throws(() => pids(), processError("ENOMEM"));
  assert.equal(setting("table grows"), 992);
});

for (const size of hasOwnRowSize ? [600, 1096] : [600]) {
  test(`a kernel whose rows have ${size} bytes is ENOTSUP, never shifted fields`, () => {
    set("row size", size);
    const getprocs = () => disposing(openKvm()).getprocs("proc");
    for (const call of [pids, list, () => ppid(process.pid), () => exists(process.pid), getprocs]) {
      assert.throws(() => onNewPlatform(call), {
        code: "ENOTSUP",
        message: /describes a process in (\d+|fewer) bytes/,
      });
    }
  });
}

test("a kernel whose rows have grown at the end is still understood", { only: !hasOwnRowSize }, () => {
  set("row size", 1096);
  assert.equal(onNewPlatform(() => ppid(process.pid)), process.ppid);
});

test("a libkvm that disagrees with its kernel is ENOTSUP, in its own words", { only: hasOwnRowSize }, () => {
  set("libkvm mismatch", 1);
  assert.throws(() => pids(), { code: "ENOTSUP", message: /kinfo_proc size mismatch/ });
});

test("strings that are busy for a moment are read again, a bounded number of times", async () => {
  const { pid, argv } = await start("idle", { args: LONG, env: { PIDSCOPE_BUSY: "yes" } });
  const kvm = disposing(openKvm());
  for (const read of [() => cmdline(pid), () => kvm.getargv({ pid })]) {
    set("strings busy", 5);
    assert.deepEqual(read(), argv);
    assert.equal(setting("strings busy"), 0);
  }
  set("strings busy", 5);
  assert.equal(environ(pid).PIDSCOPE_BUSY, "yes");
  set("strings busy", 1000);
  assert.throws(() => environ(pid), processError(system === "dragonfly" ? "EAGAIN" : "EBUSY", pid));
  assert.equal(setting("strings busy"), 991);
});

test("a process whose memory holds no strings has null ones, and spoils no list", async () => {
  const { pid } = await start("idle", { args: LONG });
  set("strings wild", 1);
  assert.throws(() => cmdline(pid), { code: "ENOTSUP", message: /its memory cannot be read/ });
  const row = list({ fields: ["ppid", "cmdline"] }).find((row) => row.pid === pid);
  assert.deepEqual(row, { pid, ppid: process.pid, cmdline: null });
});

test("another user's environment is EACCES, and its arguments are open", async () => {
  const { pid, argv } = await startShell();
  set("another user", 1);
  assert.throws(() => environ(pid), processError("EACCES", pid));
  assert.throws(() => disposing(openKvm()).getenvv({ pid }), processError("EACCES", pid));
  if (system !== "netbsd") assert.throws(() => cwd(pid), processError("EACCES", pid));
  assert.deepEqual(inspect(pid, { fields: ["environ", "cmdline"] }), { pid, environ: null, cmdline: argv });
});

test("the kernel's process is listed with no program, and init is not part of the kernel", () => {
  set("kernel process", 1);
  const [kernel, init] = list({ fields: ["ppid", "name", "kernel", "exe", "cwd", "cmdline"] });
  assert.deepEqual(kernel, { pid: 0, ppid: 0, name: "swapper", kernel: true, exe: null, cwd: null, cmdline: [] });
  assert.deepEqual([init.pid, init.kernel], [1, false]);
  assert.equal(exists(0), true);
});

test("a deleted program or directory has the path that the kernel kept, or none", async () => {
  const { path } = await startNamed("doomed");
  const directory = scratch();
  const { pid } = await startShell(":", { shell: path, cwd: directory });
  rmSync(path);
  rmSync(directory, { recursive: true });
  assert.equal(exe(pid), system === "netbsd" || system === "dragonfly" ? path : null);
  assert.equal(cwd(pid), system === "dragonfly" ? directory : null);
});

test("the kvm entry reads strings through libkvm", async () => {
  const { pid, argv } = await startShell();
  set("kvm_getargv calls", 0);
  assert.deepEqual(disposing(openKvm()).getargv({ pid }), argv);
  assert.equal(setting("kvm_getargv calls"), 1);
});

test(
  "DragonFly has short arguments without procfs, and says what the rest need",
  { only: system === "dragonfly" },
  async () => {
    const short = await startShell();
    const long = await startShell(":", { args: LONG });
    set("no procfs", 1);
    assert.deepEqual(cmdline(short.pid), short.argv);
    for (const read of [() => cmdline(long.pid), () => environ(short.pid)]) {
      assert.throws(read, { code: "ENOTSUP", message: /procfs is mounted/ });
    }
  },
);

test("OpenBSD has no session for a process whose leader has gone", { only: system === "openbsd" }, async () => {
  const { pid, report: member, child, exited } = await startShell("sleep 20 & report=$!", { detached: true });
  assert.equal(inspect(member).sid, pid);
  child.kill("SIGKILL");
  await exited;
  assert.equal(inspect(member).sid, null);
  process.kill(member, "SIGKILL");
});

test("no call leaves a descriptor open, whether it succeeds or fails", async () => {
  const { pid } = await start("idle", { args: LONG });
  const exercise = () => {
    list({ fields: ["exe", "cwd", "cmdline"] });
    environ(pid);
    assert.throws(() => cmdline(ABSENT_PID));
    assert.throws(() => openKvm({ corefile: "/no/such/dump" }));
    const kvm = openKvm();
    kvm.getargv(kvm.getprocs("pid", pid, { threads: true })[0]);
    assert.throws(() => kvm.read(0n, 1));
    kvm.close();
  };
  exercise();
  const before = openDescriptors();
  for (let round = 0; round < 20; round++) exercise();
  assert.ok(openDescriptors() <= before);
  assert.equal(setting("open kvm descriptors"), 0);
});

test("FreeBSD's kqueue is never given to the event loop", { only: system === "freebsd" }, async () => {
  const { watchDescriptor } = adapter();
  defer(() => adapter().watchDescriptor = watchDescriptor);
  const watched = [];
  adapter().watchDescriptor = (fd) => (watched.push(fd), () => {});
  const { pid, child } = await startShell();
  const wait = waitForExit(pid);
  child.kill("SIGKILL");
  assert.deepEqual(watched, []);
  await wait;
});
