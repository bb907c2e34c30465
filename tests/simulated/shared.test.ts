// What holds on every simulated system, and can be tested only there: mostly against Linux's view of the same process.

import { isRoot, system } from "../support/system.ts";
import assert from "node:assert/strict";
import { symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import * as pidscope from "../../mod.ts";
import { createPlatform, platform } from "../../platforms/select.ts";
import { openDescriptors } from "../support/linux.ts";
import {
  ABSENT_PID,
  plainShell,
  processError,
  ps,
  start,
  startProgram,
  startShell,
  startZombie,
} from "../support/targets.ts";
import { defer, disposing, eventually, scratch, sleep, test } from "../support/test.ts";
import { manifest, openStandIn } from "./stand_in.ts";
import { asNobody, onLinux, set, setting } from "./support.ts";

const FIELDS = "ppid name exe cwd cmdline environ state kernel uid ruid gid user pgid sid tty threads".split(" ");

function assertAgreesWithLinux(pid, fields = FIELDS) {
  const expected = onLinux(() => pidscope.inspect(pid, { fields }));
  assert.deepEqual(pidscope.inspect(pid, { fields }), expected);
  assert.deepEqual(pidscope.list({ fields }).find((row) => row.pid === pid), expected);
  return expected;
}

async function asleep(pid) {
  await eventually(() => ps(pid, "s").startsWith("S"));
}

test("a stand-in has only its own libraries and symbols, with their own signatures", () => {
  const { library } = platform().unix;
  assert.throws(() => openStandIn("libc.so.6"), /has no library/);
  assert.equal(library.bind("gnu_get_libc_version", { parameters: [], result: "u64" }), undefined);
  assert.throws(() => library.bind("close", { parameters: ["buffer"], result: "i32" }), /close is declared as/);
});

test("an unknown architecture is ENOTSUP", () => {
  assert.throws(() => createPlatform(manifest.os, "s390x", openStandIn), { code: "ENOTSUP", message: /s390x/ });
});

test("fields agree with Linux's", async () => {
  const { pid } = await startShell(":", { shell: plainShell, args: ["sh", "", "a b"], cwd: scratch(), detached: true });
  await asleep(pid);
  assertAgreesWithLinux(pid);
  const fields = ["startTime", "rss", "vms"];
  const [actual, expected] = [pidscope.inspect(pid, { fields }), onLinux(() => pidscope.inspect(pid, { fields }))];
  assert.ok(Math.abs(actual.startTime - expected.startTime) < 1100, `${actual.startTime} for ${expected.startTime}`);
  for (const size of ["rss", "vms"]) assert.ok(Math.abs(actual[size] / expected[size] - 1) < 0.5, size);
});

test("a zombie and a stopped process are told from a sleeping one", async () => {
  assertAgreesWithLinux((await startZombie()).pid, ["state", "ppid", "exe", "cwd", "cmdline", "environ"]);
  // In a session of its own, since OpenBSD knows none whose leader it cannot see.
  const { pid } = await startShell(":", { shell: plainShell, detached: true });
  await asleep(pid);
  pidscope.suspend(pid);
  assert.equal(assertAgreesWithLinux(pid).state, "stopped");
  pidscope.resume(pid);
  assert.notEqual(onLinux(() => pidscope.inspect(pid).state), "stopped");
});

test("real and effective ids are not confused", { needs: { root: isRoot } }, async () => {
  const ids = ["--ruid=1001", "--euid=1002", "--rgid=1003", "--egid=1004", "--clear-groups"];
  const { pid } = await startProgram(["setpriv", ...ids, "/bin/sh", "-pc", "echo 0; read -r line"], { cwd: "/" });
  assertAgreesWithLinux(pid, ["uid", "ruid", "gid", "user"]);
  assert.deepEqual(pidscope.inspect(pid, { fields: ["uid", "ruid", "gid"] }), {
    pid,
    uid: 1002,
    ruid: 1001,
    gid: 1004,
  });
});

test("a terminal is named", async () => {
  const { report: pid } = await startProgram(["script", "-qc", "echo $$; read -r line", "/dev/null"]);
  assert.match(assertAgreesWithLinux(pid, ["tty", "sid", "pgid"]).tty, /^\/dev\/pts\/\d+$/);
});

test("CPU time is in milliseconds", async () => {
  const { pid, child, text } = await start("spin");
  child.stdin.write("300\n");
  const used = Number(await eventually(() => text.stdout.split("\n").slice(0, -1)[1]));
  const { cpuTime } = pidscope.inspect(pid, { fields: ["cpuTime"] });
  assert.ok(cpuTime > used - 50 && cpuTime < 2 * used, `${cpuTime} ms, where the process counted ${used}`);
});

test("signals are sent, and reported in exit codes, by this system's numbers", async () => {
  const { signals } = platform();
  assert.notEqual(signals.SIGUSR1, onLinux(() => platform().signals.SIGUSR1));
  for (const name of ["SIGUSR1", "SIGUSR2", "SIGALRM", "SIGPROF"]) {
    const { pid, exited } = await startShell();
    pidscope.kill(pid, name);
    assert.equal((await exited).signal, name);
    const child = disposing(pidscope.spawn(`kill -${name.slice("SIG".length)} $$; sleep 60`));
    assert.equal(await child.wait(), 128 + signals[name]);
  }
});

test("a reader tells which signals are caught or ignored", { only: system !== "sunos" }, async () => {
  const { pid } = await startShell("trap : USR2; trap '' HUP");
  const reader = platform().read(pid, new Set());
  const handled = ["SIGHUP", "SIGTERM", "SIGUSR1", "SIGUSR2"].filter((name) =>
    reader.handles(platform().signals[name])
  );
  assert.deepEqual(handled, ["SIGHUP", "SIGUSR2"]);
});

test(
  "a script is told by its #! line, and a file that is merely read is not",
  { only: system !== "sunos" },
  async () => {
    const cwd = scratch();
    const [script, data] = [join(cwd, "script"), join(cwd, "data")];
    writeFileSync(script, "#!/bin/dash -e\necho 0; read -r line", { mode: 0o755 });
    writeFileSync(data, "#!/bin/other\necho 0; read -r line", { mode: 0o755 });
    const scriptOf = async (...argv) => platform().read((await startProgram(argv, { cwd })).pid, new Set()).script();
    assert.equal(await scriptOf(script, "argument"), script);
    assert.equal(await scriptOf("/bin/dash", "-e", "script"), script);
    assert.equal(await scriptOf("/bin/dash", data), null);
  },
);

test("errors are named from this system's numbers", () => {
  const loop = join(scratch(), "loop");
  symlinkSync(loop, loop);
  assert.throws(() => pidscope.spawn("true", { cwd: loop }), processError("ELOOP"));
  assert.throws(() => pidscope.spawn("true", { cwd: "x".repeat(300) }), processError("ENAMETOOLONG"));
});

test(
  "another user's process is listed, but its environment and signals are denied",
  { needs: { root: isRoot } },
  async () => {
    const { pid } = await startShell(":", { shell: plainShell });
    asNobody(() => {
      assert.throws(() => pidscope.environ(pid), processError("EACCES", pid));
      assert.throws(() => pidscope.kill(pid), processError("EACCES", pid));
      assert.equal(pidscope.isAlive(pid), true);
      const row = pidscope.list({ fields: FIELDS }).find((row) => row.pid === pid);
      assert.deepEqual([row.name, row.ppid, row.uid, row.environ], [basename(plainShell), process.pid, 0, null]);
    });
  },
);

test("the kernel tells of an exit: nothing asks while the process lives", async () => {
  const { pid, child } = await startShell();
  const held = platform().hold(pid);
  defer(() => held.close());
  const { isAlive } = held;
  let questions = 0;
  held.isAlive = () => (questions++, isAlive.call(held));
  const exited = new Promise((resolve) => held.watchExit(resolve));
  await sleep(100);
  assert.equal(questions, 1);
  child.kill("SIGKILL");
  await exited;
});

test("many waits on many processes all end, and leave no descriptor open", async () => {
  const targets = await Promise.all(Array.from({ length: 5 }, () => startShell()));
  const { pid, exited } = await startShell();
  // The first wait starts what the runtime keeps for all.
  await Promise.all([pidscope.waitForExit(pid), sleep(50).then(() => pidscope.kill(pid)), exited]);
  await sleep(50);
  const before = openDescriptors();
  const controller = new AbortController();
  const aborted = targets.map(({ pid }) => assert.rejects(pidscope.waitForExit(pid, { signal: controller.signal })));
  const waits = targets.flatMap(({ pid }) => [pidscope.waitForExit(pid), pidscope.waitForExit(pid)]);
  controller.abort();
  await Promise.all(aborted);
  for (const { child } of targets) child.kill("SIGKILL");
  await Promise.all(waits);
  // Each child took three pipes with it.
  await eventually(() => openDescriptors() <= before - 3 * targets.length);
});

for (const [when, isRefusedAtOnce] of [["is refused", true], ["cannot be read", false]]) {
  test(`a wait still ends if its kqueue ${when}`, { only: system !== "sunos" }, async () => {
    const { pid, child } = await startShell();
    set("kevent fails", Number(isRefusedAtOnce));
    const wait = pidscope.waitForExit(pid);
    assert.equal(setting("kevent fails"), 0);
    set("kevent fails", Number(!isRefusedAtOnce));
    child.kill("SIGKILL");
    await wait;
    assert.equal(setting("kevent fails"), 0);
    assert.equal(pidscope.isAlive(pid), false);
  });
}

test("reads leave no descriptor open, whether they succeed or fail", async () => {
  const { pid } = await startShell();
  const zombie = (await startZombie()).pid;
  const readAll = () => {
    pidscope.list({ fields: FIELDS });
    for (const each of [pid, zombie]) pidscope.inspect(each);
    assert.throws(() => pidscope.inspect(ABSENT_PID), processError("ESRCH"));
  };
  readAll();
  const before = openDescriptors();
  for (let count = 0; count < 20; count++) readAll();
  assert.ok(openDescriptors() <= before);
});
