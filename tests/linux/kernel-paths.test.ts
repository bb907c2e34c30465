// Which system calls are made, and that each shortcut agrees with its fallback.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { openLibrary } from "../../ffi/adapter.ts";
import * as pidscope from "../../mod.ts";
import { createPlatform, platform } from "../../platforms/select.ts";
import { buildHelper, compiler, interceptCalls, openDescriptors, textOf, useOldKernel } from "../support/linux.ts";
import { serversOn } from "../../process/read/sockets.ts";
import { launch } from "../support/runtime.ts";
import { allGone, processError, start, startShell, startZombie } from "../support/targets.ts";
import { defer, disposing, eventually, linuxTest as test } from "../support/test.ts";

/** Gives the function that tells which of a process's files a call touches. */
function recordFiles(pid) {
  let files = [];
  interceptCalls((symbol, args, call) => {
    if (symbol === "openat" || symbol === "readlinkat") files.push(textOf(args[1]).split(new RegExp(`\\b${pid}/`))[1]);
    return call();
  });
  return (action) => {
    files = [];
    action();
    return files.filter(Boolean).sort();
  };
}

test("a field that is not asked for costs nothing, and only arguments and environment read a process's memory", async () => {
  const { pid } = await startShell();
  const filesOf = recordFiles(pid);
  for (const read of [(fields) => pidscope.inspect(pid, { fields }), (fields) => pidscope.list({ fields })]) {
    assert.deepEqual(filesOf(() => read([])), []);
    assert.deepEqual(filesOf(() => read(["exe"])), ["exe"]);
    assert.deepEqual(filesOf(() => read(["name", "ppid", "cmdline"])), ["cmdline", "stat"]);
    const others = "ppid name exe cwd state kernel user ruid gid pgid sid tty threads startTime cpuTime rss vms".split(
      " ",
    );
    assert.deepEqual(filesOf(() => read(others)).filter((file) => file !== "status"), ["cwd", "exe", "stat", "statm"]);
  }
});

test("a step of the wall clock moves start times, but not identity", async () => {
  const { pid, exited } = await startShell();
  let step = 0n;
  interceptCalls((symbol, args, call, fail) => {
    if (symbol === "syscall" && args[0] === 434n) return fail(38);
    const result = call();
    if (symbol === "clock_gettime" && args[0] === 0) new BigInt64Array(args[1].buffer)[0] += step;
    return result;
  });
  const handle = disposing(pidscope.open(pid));
  const usage = disposing(pidscope.monitor({ pids: [pid] }));
  usage.sample();
  const before = handle.inspect().startTime;
  step = 3600n;
  assert.ok(Math.abs(handle.inspect().startTime - before - 3_600_000) <= 1);
  assert.equal(typeof usage.sample()[0].cpu, "number");
  handle.kill();
  assert.equal((await exited).signal, "SIGTERM");
});

test("an old kernel gives the same answers", async () => {
  const { pid, report } = await start("tree");
  const members = [pid, ...Object.values(report), (await startZombie()).pid];
  pidscope.killTree(pid, "SIGSTOP");
  const answers = () => {
    const usage = disposing(pidscope.monitor({ pids: members }));
    usage.sample();
    const samples = usage.sample();
    return {
      exact: [
        ...[["ppid"], ["uid", "ruid", "gid", "user"]].map((fields) =>
          pidscope.list({ fields }).filter((row) => members.includes(row.pid))
        ),
        members.map((member) => [pidscope.children(member, { recursive: true }), pidscope.ancestors(member)]),
        members.map((member) => disposing(pidscope.open(member)).isAlive()),
        samples.map(({ pid, cpu, rss }) => [pid, cpu, rss]),
      ],
      cpuTimes: samples.map((sample) => sample.cpuTime),
    };
  };
  const modern = answers();
  useOldKernel();
  const old = answers();
  assert.deepEqual(old.exact, modern.exact);
  assert.ok(old.cpuTimes.every((time, index) => Math.abs(time - modern.cpuTimes[index]) <= 20));
  await pidscope.terminate(pid, { tree: true });
  await allGone(members);
});

test("listeners through sock_diag are those in /proc", async () => {
  const ports = [];
  for (const host of ["127.0.0.1", "::1"]) ports.push((await start("listen", { args: [host] })).report.port);
  const filesOf = recordFiles(process.pid);
  let modern;
  assert.ok(!filesOf(() => modern = ports.map((port) => serversOn(port))).includes("net/tcp"));
  useOldKernel();
  assert.deepEqual(ports.map((port) => serversOn(port)), modern);
  assert.deepEqual(modern.map((found) => found.filter(({ state }) => state === "listen").length), [1, 1]);
});

test("children misses none while their siblings exit", async () => {
  const script = "for i in $(seq 700); do sleep 100 & (:) & done; echo 0; while :; do (:) & (:) & wait $!; done";
  const { pid, text } = launch(["/bin/sh", "-c", script]);
  defer(() => pidscope.killTree(pid, "SIGKILL"));
  await eventually(() => text.stdout);
  const sleepers = await eventually(() => {
    const rows = pidscope.find({ ppid: pid, name: "sleep" });
    return rows.length === 700 && rows.map((row) => row.pid);
  });
  for (let round = 0; round < 200; round++) {
    const found = new Set(pidscope.children(pid));
    assert.ok(sleepers.every((sleeper) => found.has(sleeper)));
  }
});

test("kept descriptors stay within a quarter of the limit, and the rest still works", async () => {
  const targets = [];
  for (let count = 0; count < 12; count++) targets.push(await startShell());
  interceptCalls((symbol, args, call) => {
    const result = call();
    if (symbol === "getrlimit") new BigUint64Array(args[1].buffer)[0] = 20n;
    return result;
  });
  const before = openDescriptors();
  const pids = targets.map(({ pid }) => pid);
  const usage = disposing(pidscope.monitor({ pids: pids.slice(0, 3) }));
  const rest = disposing(pidscope.monitor({ pids }));
  usage.sample();
  const handles = pids.map((pid) => disposing(pidscope.open(pid)));
  rest.sample();
  assert.equal(openDescriptors() - before, 5);
  assert.deepEqual(rest.sample().map(({ pid, cpu }) => [pid, typeof cpu]), pids.map((pid) => [pid, "number"]));
  const waits = handles.map((handle) => handle.waitForExit());
  for (const handle of handles) handle.kill();
  await Promise.all(waits);
});

test("a failure that is neither gone nor denied is not swallowed", () => {
  interceptCalls((symbol, args, call, fail) =>
    symbol === "openat" && textOf(args[1]).endsWith("cmdline") ? fail(24) : call()
  );
  assert.throws(() => pidscope.list(), processError("EMFILE"));
  assert.throws(() => pidscope.inspect(process.pid), processError("EMFILE", process.pid));
});

test("a chain 5,000 deep overflows no stack", { needs: compiler }, async () => {
  const { pid, child } = launch([buildHelper(), "chain", "5000"]);
  const last = Number(await once(child.stdout, "data"));
  const descendants = pidscope.children(pid, { recursive: true });
  assert.deepEqual([descendants.length, descendants.at(-1)], [5000, last]);
  assert.equal(pidscope.ancestors(last).indexOf(pid), 4999);
  // Each link dies with its parent, which can overtake a fatal signal.
  assert.deepEqual(pidscope.killTree(pid, "SIGCONT"), [pid, ...descendants]);
  pidscope.killTree(pid, "SIGKILL");
  await eventually(() => !descendants.some((each) => pidscope.isAlive(each)));
});

for (const lacking of [/^$/, /addclosefrom|addchdir/]) {
  test(`a child gets three descriptors and default signals, with a libc that lacks ${lacking}`, async () => {
    const libc = openLibrary("libc.so.6");
    const open = () => ({
      ...libc,
      bind: (symbol, type) => lacking.test(symbol) ? undefined : libc.bind(symbol, type),
    });
    interceptCalls((_symbol, _args, call) => call(), { open });
    const inheritable = platform().unix.libc.open(new TextEncoder().encode("/dev/null\0"), 0);
    defer(() => platform().unix.libc.close(inheritable));

    const { pid } = disposing(pidscope.spawn("cat", { cwd: "/usr" }));
    await eventually(() => pidscope.inspect(pid).state === "sleeping");
    assert.deepEqual([readdirSync(`/proc/${pid}/fd`).sort(), pidscope.cwd(pid)], [["0", "1", "2"], "/usr"]);
    // Signals 32 and 33 are the C library's own.
    assert.match(readFileSync(`/proc/${pid}/status`, "utf8"), /SigBlk:\t0{16}\nSigIgn:\t0{7}[01][08]0{7}\n/);
  });
}

test("Android is the Linux platform under Bionic's names, simulated over this libc", async () => {
  const { pid, argv, exited } = await startShell();
  const libc = openLibrary("libc.so.6");
  const asked = [];
  const open = (path) => {
    asked.push(path);
    return { ...libc, bindErrno: (accessor) => asked.push(accessor) && libc.bindErrno("__errno_location") };
  };
  interceptCalls((symbol, args, call) => {
    assert.ok(symbol !== "syscall" || args[0] !== 434n, "pidfd_open is fatal in an old sandbox");
    if (symbol !== "posix_spawn") return call();
    asked.push(textOf(args[1]));
    return call(args[0], new TextEncoder().encode("/bin/sh\0"), ...args.slice(2));
  }, { os: "android", open });
  assert.equal(await disposing(pidscope.spawn("exit 3")).wait(), 3);
  assert.deepEqual(asked, ["libc.so", "__errno", "/system/bin/sh"]);
  assert.deepEqual(pidscope.inspect(pid).cmdline, argv);
  await pidscope.terminate(pid);
  assert.equal((await exited).signal, "SIGTERM");
});

test("an unknown system or architecture is a clear ENOTSUP", () => {
  assert.throws(() => createPlatform("aix", "x64", openLibrary), { code: "ENOTSUP", message: /aix/ });
  assert.throws(() => createPlatform("linux", "ia32", openLibrary), { code: "ENOTSUP", message: /ia32/ });
});
