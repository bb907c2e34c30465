import { isRoot, isUnix, simulated, system } from "../support/system.ts";
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import * as entry from "../../kvm/mod.ts";
import { inspect } from "../../mod.ts";
import {
  ABSENT_PID,
  hasProgram,
  hasPs,
  processError,
  ps,
  start,
  startNamed,
  startProgram,
  startShell,
  startZombie,
} from "../support/targets.ts";
import { disposing, eventually, scratch, test } from "../support/test.ts";

const { openKvm } = entry;
const isBsd = ["freebsd", "netbsd", "openbsd", "dragonfly"].includes(system);
const listsThreads = isBsd || system === "linux";
const pidsOf = (records) => records.map((record) => record.pid);

test("the entry exports openKvm alone", () => {
  assert.deepEqual(Object.keys(entry), ["openKvm"]);
});

test("a record has the main entry's fields, as plain data", async () => {
  const { pid } = await start();
  const records = disposing(openKvm()).getprocs("pid", pid);
  assert.equal(records.length, 1);
  const [record] = records;
  const keys = "pid tid ppid name state kernel uid ruid gid pgid sid tty threads startTime cpuTime rss vms";
  assert.deepEqual(Object.keys(record), keys.split(" "));
  assert.deepEqual(JSON.parse(JSON.stringify(record)), record);
  assert.deepEqual([record.pid, record.tid, record.ppid, record.kernel], [pid, null, process.pid, false]);
  assert.ok(record.rss > 2 ** 20 && record.threads > 1, JSON.stringify(record));
  const steady = inspect(pid, { fields: ["name", "uid", "ruid", "gid", "pgid", "sid", "tty", "startTime"] });
  assert.deepEqual({ ...record, ...steady }, record);
});

test("a long name comes whole", async () => {
  const { pid, name } = await startNamed("a-program-with-a-very-long-name");
  assert.equal(disposing(openKvm()).getprocs("pid", pid)[0].name, name);
});

test("proc gives every process once, by ascending pid", async () => {
  const { pid } = await start();
  const records = disposing(openKvm()).getprocs("proc");
  const pids = pidsOf(records);
  assert.deepEqual(pids, [...new Set(pids)].sort((a, b) => a - b));
  assert.ok(pids.includes(pid) && pids.includes(process.pid));
  assert.ok(records.every((record) => record.tid === null));
});

test("all, and the threads option, give a record for each thread", { only: listsThreads }, async () => {
  const { pid } = await start();
  const kvm = disposing(openKvm());
  // A runtime starts and ends threads of its own accord.
  await eventually(() => {
    const threads = kvm.getprocs("pid", pid, { threads: true });
    const tids = threads.map((thread) => thread.tid);
    assert.ok(threads.length > 1 && threads.every((thread) => thread.pid === pid && thread.ppid === process.pid));
    assert.deepEqual(tids, [...new Set(tids)].filter(Number.isInteger).sort((a, b) => a - b));
    if (system === "linux" && String(tids) !== String(readdirSync(`/proc/${pid}/task`))) return false;
    const inAll = kvm.getprocs("all").filter((thread) => thread.pid === pid).map((thread) => thread.tid);
    return threads.length === kvm.getprocs("pid", pid)[0].threads && String(inAll) === String(tids);
  });
});

test("a thread's CPU time is its own", { only: listsThreads }, async () => {
  const { pid, child, text } = await start("spin");
  child.stdin.write("300\n");
  await eventually(() => text.stdout.split("\n").length > 2);
  const kvm = disposing(openKvm());
  const times = kvm.getprocs("pid", pid, { threads: true }).map((thread) => thread.cpuTime);
  const [{ cpuTime }] = kvm.getprocs("pid", pid);
  assert.ok(Math.max(...times) >= 100, `${times}`);
  assert.ok(times.reduce((sum, time) => sum + time) <= cpuTime + 50, `${times} of ${cpuTime}`);
});

test("where threads are not listed, asking for them gives processes", { only: !listsThreads }, () => {
  const records = disposing(openKvm()).getprocs("pid", process.pid, { threads: true });
  assert.deepEqual(records.map(({ pid, tid }) => [pid, tid]), [[process.pid, null]]);
});

test("a thread's id is not a pid", { only: listsThreads }, async () => {
  const { pid } = await start();
  const kvm = disposing(openKvm());
  const { tid } = kvm.getprocs("pid", pid, { threads: true }).at(-1);
  assert.ok(!pidsOf(kvm.getprocs("pid", tid)).includes(pid));
});

test("pgrp and session select their members", { only: isUnix }, async () => {
  const { pid, report: member } = await startShell("exec 3<&0; cat <&3 >/dev/null & report=$!", { detached: true });
  const kvm = disposing(openKvm());
  for (const op of ["pgrp", "session"]) {
    assert.deepEqual(pidsOf(kvm.getprocs(op, pid)), [pid, member].sort((a, b) => a - b), op);
    assert.deepEqual(kvm.getprocs(op, member), [], op);
  }
});

test("uid and ruid select by user", { only: isUnix }, async () => {
  const { pid } = await startShell();
  const kvm = disposing(openKvm());
  for (const [op, id] of [["uid", process.geteuid()], ["ruid", process.getuid()]]) {
    const records = kvm.getprocs(op, id);
    assert.ok(pidsOf(records).includes(pid) && records.every((record) => record[op] === id), op);
    assert.deepEqual(kvm.getprocs(op, 2 ** 32 - 7), [], op);
  }
});

test(
  "uid is the effective user and ruid the real one",
  { only: isRoot, needs: { perl: isRoot && hasProgram("perl") } },
  async () => {
    const { pid } = await startProgram(["perl", "-e", '$| = 1; $> = 54321; print "0\\n"; <STDIN>']);
    const kvm = disposing(openKvm());
    assert.ok(pidsOf(kvm.getprocs("uid", 54321)).includes(pid));
    assert.ok(!pidsOf(kvm.getprocs("uid", 0)).includes(pid));
    assert.ok(pidsOf(kvm.getprocs("ruid", 0)).includes(pid));
    assert.ok(!pidsOf(kvm.getprocs("ruid", 54321)).includes(pid));
  },
);

// The options of script(1) differ between systems.
const onLinux = process.platform === "linux";

test(
  "tty selects by terminal",
  { only: onLinux, needs: { ...hasPs, script: onLinux && hasProgram("script") } },
  async () => {
    const { report: pid } = await startProgram(["script", "-qc", "echo $$; exec cat", "/dev/null"]);
    const terminal = ps(pid, "tty");
    const kvm = disposing(openKvm());
    for (const name of [terminal, `/dev/${terminal}`]) {
      assert.deepEqual(kvm.getprocs("tty", name).map(({ pid, tty }) => [pid, tty]), [[pid, `/dev/${terminal}`]]);
    }
    assert.deepEqual(kvm.getprocs("tty", "pts/987654"), []);
  },
);

test("getargv and getenvv are exact, and no later call changes a result", async () => {
  const first = await start("idle", { args: ["", "a b", "é", ""], env: { PIDSCOPE_KVM: "x=y 世" } });
  const second = await start("idle", { args: Array.from({ length: 600 }, (_, index) => `${index}`) });
  const kvm = disposing(openKvm());
  const [proc] = kvm.getprocs("pid", first.pid);
  const copy = { ...proc };
  const argv = kvm.getargv(proc);
  assert.deepEqual(kvm.getargv(kvm.getprocs("proc").find(({ pid }) => pid === second.pid)), second.argv);
  assert.ok(kvm.getenvv(proc).includes("PIDSCOPE_KVM=x=y 世"));
  assert.deepEqual([proc, argv], [copy, first.argv]);
  assert.deepEqual(kvm.getargv({ pid: first.pid }, 0), first.argv);
  assert.deepEqual(kvm.getargv(kvm.getprocs("pid", first.pid, { threads: true }).at(-1)), first.argv);
});

test("nchr counts bytes with their NULs, and cuts the string that overflows", async () => {
  const { pid, argv } = await start("idle", { args: ["abc", "déf"] });
  const kvm = disposing(openKvm());
  const [proc] = kvm.getprocs("pid", pid);
  const head = argv.slice(0, -2);
  const headSize = new TextEncoder().encode(`${head.join("\0")}\0`).length;
  const tails = [[], [""], ["a"], ["ab"], ["abc"], ["abc", ""], ["abc", "d"], ["abc", "d"], ["abc", "dé"]];
  assert.deepEqual(kvm.getargv(proc), argv);
  for (const [more, tail] of tails.entries()) assert.deepEqual(kvm.getargv(proc, headSize + more), [...head, ...tail]);
  for (const nchr of [headSize + 9, headSize + 10, 2 ** 31 - 1]) assert.deepEqual(kvm.getargv(proc, nchr), argv);
  assert.deepEqual(kvm.getenvv(proc, 2), [kvm.getenvv(proc)[0][0]]);
});

test("an empty environment is empty, not a failure", { only: isUnix && system !== "darwin" }, async () => {
  const { pid } = await startProgram(["/usr/bin/env", "-i", "/bin/sh", "-c", "echo 0; read -r line"]);
  assert.deepEqual(disposing(openKvm()).getenvv({ pid }), []);
});

test("a zombie is listed, and has no strings", { only: isUnix }, async () => {
  const { pid } = await startZombie();
  const kvm = disposing(openKvm());
  for (const threads of [false, true]) {
    const records = kvm.getprocs("pid", pid, { threads });
    assert.deepEqual(records.map((record) => record.state), ["zombie"]);
    assert.deepEqual([kvm.getargv(records[0]), kvm.getenvv(records[0])], [[], []]);
  }
});

test("a process that has gone matches nothing, and its strings are ESRCH", async () => {
  const { pid, child, exited } = await start();
  const kvm = disposing(openKvm());
  const [proc] = kvm.getprocs("pid", pid);
  child.kill("SIGKILL");
  await exited;
  for (const gone of [proc, { pid: ABSENT_PID }]) {
    assert.deepEqual(kvm.getprocs("pid", gone.pid), []);
    assert.throws(() => kvm.getargv(gone), processError("ESRCH", gone.pid));
    assert.throws(() => kvm.getenvv(gone), processError("ESRCH", gone.pid));
  }
});

test("a core file of /dev/null gives processes and no memory", () => {
  const kvm = disposing(openKvm({ corefile: "/dev/null" }));
  assert.deepEqual(pidsOf(kvm.getprocs("pid", process.pid)), [process.pid]);
  assert.throws(() => kvm.read(4096n, 1), processError("ENOTSUP"));
  assert.throws(() => kvm.readstr(4096n), processError("ENOTSUP"));
  assert.throws(() => kvm.write(4096n, new Uint8Array(1)), processError("ENOTSUP"));
});

test("without libkvm, kernel memory and dumps are ENOTSUP", { only: !isBsd }, () => {
  const kvm = disposing(openKvm());
  const unsupported = { ...processError("ENOTSUP"), message: /needs the libkvm of a BSD/ };
  assert.throws(() => kvm.nlist(["_hz"]), unsupported);
  assert.throws(() => kvm.read(4096n, 1), unsupported);
  assert.throws(() => kvm.readstr(4096n), unsupported);
  assert.throws(() => kvm.write(4096n, new Uint8Array(1)), unsupported);
  for (const options of [{ corefile: "vmcore.0" }, { execfile: "kernel" }, { swapfile: "swap" }, { mode: "rw" }]) {
    assert.throws(() => openKvm(options), unsupported);
  }
});

test("a missing dump is named in the error", { only: isBsd }, () => {
  const corefile = join(scratch(), "vmcore.0");
  assert.throws(() => openKvm({ corefile }), (error) => error.code === "ENOENT" && error.message.includes(corefile));
});

test("symbols are found without privilege", { only: isBsd && (simulated || system !== "openbsd") }, () => {
  const { _hz, _no_such_symbol } = disposing(openKvm()).nlist(["_hz", "_no_such_symbol"]);
  assert.deepEqual([typeof _hz, _no_such_symbol], ["bigint", null]);
});

test("after close every call is EBADF, and close does nothing", () => {
  const kvm = openKvm();
  const [proc] = kvm.getprocs("pid", process.pid);
  kvm[Symbol.dispose]();
  kvm.close();
  const calls = {
    getprocs: ["proc"],
    getargv: [proc],
    getenvv: [proc],
    nlist: [["_hz"]],
    read: [4096n, 1],
    readstr: [4096n],
    write: [4096n, new Uint8Array()],
  };
  for (const name in calls) assert.throws(() => kvm[name](...calls[name]), processError("EBADF"), name);
  assert.equal(proc.pid, process.pid);
});

test("bad arguments are refused with their cause", () => {
  const kvm = disposing(openKvm());
  const self = { pid: process.pid };
  const cases = [
    [() => openKvm({ core: "x" }), TypeError, /unknown key "core"/],
    [() => openKvm("vmcore"), TypeError, /must be an object/],
    [() => openKvm({ mode: 2 }), TypeError, /mode must be "r", "w" or "rw"/],
    [() => openKvm({ corefile: "" }), TypeError, /corefile must be a string that is not empty/],
    [() => openKvm({ execfile: "a\0b" }), TypeError, /execfile must not contain a NUL/],
    [() => kvm.getprocs("gid", 0), TypeError, /unknown op "gid"/],
    [() => kvm.getprocs("toString"), TypeError, /unknown op/],
    [() => kvm.getprocs("pid"), TypeError, /pid must be an integer/],
    [() => kvm.getprocs("pgrp", -1), RangeError, /pgrp must be from 0/],
    [() => kvm.getprocs("uid", 2 ** 32), RangeError, /uid must be from 0/],
    [() => kvm.getprocs("tty", 5), TypeError, /tty must be a string/],
    [() => kvm.getprocs("proc", { threads: true }), TypeError, /takes no arg/],
    [() => kvm.getprocs("proc", 0, { thread: true }), TypeError, /unknown key "thread"/],
    [() => kvm.getprocs("proc", 0, { threads: 1 }), TypeError, /threads must be true or false/],
    [() => kvm.getargv(process.pid), TypeError, /proc must be an object/],
    [() => kvm.getargv({}), TypeError, /pid must be an integer/],
    [() => kvm.getenvv(self, -1), RangeError, /nchr must be from 0/],
    [() => kvm.nlist("_hz"), TypeError, /names must be an array/],
    [() => kvm.nlist(["_hz", ""]), TypeError, /name must be a string that is not empty/],
    [() => kvm.read(4096, 1), TypeError, /addr must be a bigint/],
    [() => kvm.read(-1n, 1), RangeError, /addr must be from 0/],
    [() => kvm.readstr(2n ** 64n), RangeError, /addr must be from 0/],
    [() => kvm.read(4096n, 1.5), TypeError, /n must be an integer/],
    [() => kvm.write(4096n, "a"), TypeError, /bytes must be a Uint8Array/],
  ];
  for (const [call, type, message] of cases) assert.throws(call, { name: type.name, message });
});
