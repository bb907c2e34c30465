import { isRoot, isUnix, isWindows, ownUser, simulated, system } from "../support/system.ts";
import assert from "node:assert/strict";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { cmdline, cwd, environ, exe, exists, getenv, inspect, isAlive, name, ppid, ProcessError } from "../../mod.ts";
import { executeForJson, fixture } from "../support/runtime.ts";
import {
  ABSENT_PID,
  plainShell,
  processError,
  ps,
  runtimePath,
  start,
  startNamed,
  startShell,
  startZombie,
} from "../support/targets.ts";
import { eventually, scratch, test } from "../support/test.ts";

const text = (bytes) => new TextDecoder().decode(bytes);

test("a child shows what it was given", async () => {
  const directory = scratch();
  const { pid, argv } = await start("idle", { cwd: directory, env: { PIDSCOPE_GIVEN: "välue 世" } });
  assert.equal(exists(pid), true);
  assert.equal(isAlive(pid), true);
  assert.equal(ppid(pid), process.pid);
  assert.equal(exe(pid), runtimePath);
  assert.equal(cwd(pid), directory);
  assert.deepEqual(cmdline(pid), argv);
  assert.equal(environ(pid).PIDSCOPE_GIVEN, "välue 世");
  assert.equal(getenv(pid, "PIDSCOPE_GIVEN"), "välue 世");
  assert.equal(getenv(pid, "PIDSCOPE_GIVE"), undefined);
  assert.equal(getenv(pid, "pidscope_given"), isWindows ? "välue 世" : undefined);
});

test("arguments are exact, empty ones included", async () => {
  const args = ["", "a b", "", "é", '"q"\\', "\ufeffmark", "line\nbreak", "", ""];
  const { pid, argv } = await start("idle", { args });
  assert.deepEqual(cmdline(pid), argv);
  assert.deepEqual(cmdline(pid).slice(-args.length), args);
});

test("long arguments and environments come whole", async () => {
  const piece = (index) => `${index}`.padEnd(isWindows ? 5000 : 20_000, "x");
  const args = Array.from({ length: 5 }, (_, index) => piece(index));
  const env = Object.fromEntries(args.map((value, index) => [`PIDSCOPE_LONG_${index}`, value]));
  const { pid, argv } = await start("idle", { args, env });
  assert.deepEqual(cmdline(pid), argv);
  const actual = environ(pid);
  for (const key in env) assert.ok(actual[key] === env[key], key);
});

test("an environment keeps empty values and equals signs, and has no prototype", async () => {
  const env = { PIDSCOPE_B: "x=y", constructor: "mine", ...(isUnix && { PIDSCOPE_A: "" }) };
  const actual = environ((await start("idle", { env })).pid);
  assert.equal(Object.getPrototypeOf(actual), null);
  for (const key in env) assert.equal(actual[key], env[key]);
});

test("raw results are views of one buffer that no later call changes", async () => {
  const directory = scratch();
  const { pid, argv } = await start("idle", { args: ["é", ""], cwd: directory, env: { PIDSCOPE_RAW: "é" } });
  const raw = [exe, cwd, cmdline, environ].map((read) => read(pid, { raw: true }));
  inspect(process.pid, { fields: ["exe", "cwd", "cmdline", "environ"] });
  assert.equal(text(raw[0]), runtimePath);
  assert.equal(text(raw[1]), directory);
  assert.deepEqual(raw[2].map(text), argv);
  assert.ok(raw[3].map(text).includes("PIDSCOPE_RAW=é"));
  for (const entries of raw.slice(2)) {
    assert.equal(new Set(entries.map((entry) => entry.buffer)).size, 1);
    assert.equal(entries[0].buffer.byteLength, entries.reduce((size, entry) => size + entry.length + 1, 0));
  }
  assert.equal(raw[0].buffer.byteLength, raw[0].length);
});

test("a long name comes whole", async () => {
  const target = await startNamed("a-program-with-a-very-long-name");
  assert.equal(name(target.pid), target.name);
  assert.equal(exe(target.pid), target.path);
});

test("a name that the kernel cuts inside a character comes whole", async () => {
  const target = await startNamed("ab名前がとても長いプログラム");
  assert.equal(name(target.pid), target.name);
});

for (const odd of ["a) S 1 (b", "new\nline"]) {
  test(`the name ${JSON.stringify(odd)} confuses nothing`, { only: isUnix }, async () => {
    const { pid } = await startNamed(odd);
    await eventually(() => ps(pid, "s").match(/^[SI]/));
    const expected = { pid, name: odd, ppid: process.pid, state: "sleeping" };
    assert.deepEqual(inspect(pid, { fields: ["name", "ppid", "state"] }), expected);
  });
}

test("exe and cwd resolve links", { only: isUnix }, async () => {
  const { path } = await startNamed("sh");
  const folder = scratch();
  mkdirSync(join(folder, "real"));
  symlinkSync(join(folder, "real"), join(folder, "link"));
  symlinkSync(path, join(folder, "sh"));
  const { pid } = await startShell(":", { shell: join(folder, "sh"), cwd: join(folder, "link") });
  assert.equal(exe(pid), path);
  assert.equal(cwd(pid), join(folder, "real"));
});

test("bytes that are not UTF-8 never throw, and are exact when raw", { only: isUnix }, async () => {
  const inner = `exec ${plainShell} -c 'echo 0; read -r line' "$bad"`;
  const { pid } = await startShell(`bad=$(printf 'a\\377b'); export BAD="$bad"; ${inner}`);
  assert.equal(cmdline(pid).at(-1), "a\ufffdb");
  assert.equal(getenv(pid, "BAD"), "a\ufffdb");
  assert.deepEqual([...cmdline(pid, { raw: true }).at(-1)], [0x61, 0xff, 0x62]);
  const entry = environ(pid, { raw: true }).find((bytes) => text(bytes).startsWith("BAD="));
  assert.deepEqual([...entry.subarray("BAD=".length)], [0x61, 0xff, 0x62]);
});

test("inspect gives every field but environ, as plain data", async () => {
  const before = Date.now();
  const { pid, argv } = await start();
  const info = inspect(pid);
  const keys =
    "pid ppid name exe cwd cmdline state kernel uid ruid gid user pgid sid tty threads startTime cpuTime rss vms";
  assert.deepEqual(Object.keys(info), keys.split(" "));
  assert.deepEqual(JSON.parse(JSON.stringify(info)), info);
  assert.deepEqual(info.cmdline, argv);
  assert.equal(info.kernel, false);
  assert.ok(["running", "sleeping", "waiting"].includes(info.state), info.state);
  assert.ok(info.threads > 1, `${info.threads} threads`);
  // A simulated kernel takes its boot time from Linux, in whole seconds.
  const slack = simulated ? 1100 : 100;
  assert.ok(info.startTime > before - slack && info.startTime < Date.now() + slack, `${info.startTime - before}`);
  assert.equal(inspect(pid).startTime, info.startTime);
  assert.ok(info.rss > 2 ** 20, `rss ${info.rss}`);
  assert.ok(info.vms >= info.rss || isWindows, `vms ${info.vms}`);
  assert.equal(info.user, ownUser());
  if (isWindows) assert.equal(info.name, basename(runtimePath));
  if (isWindows) assert.deepEqual([info.uid, info.ruid, info.gid, info.pgid, info.tty], [null, null, null, null, null]);
});

test("inspect gives only the fields asked for, and the pid", () => {
  assert.deepEqual(inspect(process.pid, { fields: [] }), { pid: process.pid });
  assert.deepEqual(Object.keys(inspect(process.pid, { fields: ["rss", "ppid", "rss"] })), ["pid", "rss", "ppid"]);
});

test("fields agree with ps", { only: isUnix }, async () => {
  const { pid } = await startShell(":", { detached: true });
  await eventually(() => ps(pid, "s").match(/^[SI]/));
  const info = inspect(pid);
  for (const field of ["ppid", "pgid", "uid", "ruid", "gid"]) assert.equal(info[field], Number(ps(pid, field)), field);
  assert.equal(info.name, basename(ps(pid, "comm")));
  assert.deepEqual([info.sid, info.pgid, info.tty, info.threads, info.state], [pid, pid, null, 1, "sleeping"]);
  for (const [field, column] of [["rss", "rss"], ["vms", "vsz"]]) {
    const expected = Number(ps(pid, column)) * 1024;
    const slack = system === "linux" ? 0 : expected / 2;
    assert.ok(Math.abs(info[field] - expected) <= slack, `${field} is ${info[field]}, and ps says ${expected}`);
  }
});

test("a zombie exists, but is not alive and has no program", { only: isUnix }, async () => {
  const { pid, parent } = await startZombie();
  assert.equal(exists(pid), true);
  assert.equal(isAlive(pid), false);
  assert.equal(exe(pid), null);
  assert.equal(cwd(pid), null);
  assert.deepEqual(cmdline(pid), []);
  assert.deepEqual({ ...environ(pid) }, {});
  assert.deepEqual(inspect(pid, { fields: ["state", "ppid"] }), { pid, state: "zombie", ppid: parent });
});

test("a process that has gone is ESRCH", async () => {
  const { pid: ended, child, exited } = await start();
  child.kill("SIGKILL");
  await exited;
  for (const pid of [ended, ABSENT_PID]) {
    assert.equal(exists(pid), false);
    assert.equal(isAlive(pid), false);
    for (const read of [ppid, name, exe, cwd, cmdline, environ, inspect, (pid) => getenv(pid, "A")]) {
      assert.throws(() => read(pid), processError("ESRCH", pid));
    }
    assert.throws(() => inspect(pid, { fields: [] }), (error) => error instanceof ProcessError && error.syscall !== "");
  }
});

test("another user's environment is denied, or null in a row", { only: isUnix && !isRoot && !simulated }, () => {
  if (inspect(1).uid === process.getuid()) return assert.equal(typeof environ(1), "object");
  assert.throws(() => environ(1), processError("EACCES", 1));
  assert.deepEqual(inspect(1, { fields: ["environ", "uid"] }), { pid: 1, environ: null, uid: Number(ps(1, "uid")) });
});

test("no program is run: a false ps or an empty PATH changes nothing", async () => {
  const { pid } = await start();
  const folder = scratch();
  for (const tool of ["ps", "lsof", "wmic"]) writeFileSync(join(folder, tool), "#!/bin/sh\necho 1\n", { mode: 0o755 });
  const expected = inspect(pid, { fields: ["ppid", "name", "exe", "cwd", "cmdline"] });
  for (const PATH of ["", folder]) {
    const env = { ...process.env, PATH };
    assert.deepEqual(await executeForJson(fixture("scenario", "inspect", pid), { env }), expected);
  }
});

test("it works inside a Worker", async () => {
  const { pid, argv } = await start();
  assert.deepEqual((await executeForJson(fixture("scenario", "worker", "inspect", pid))).cmdline, argv);
});
