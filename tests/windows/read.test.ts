import assert from "node:assert/strict";
import { copyFileSync, mkdirSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import process from "node:process";
import * as pidscope from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { WIN32 } from "../../platforms/windows/abi.ts";
import { processError } from "../support/targets.ts";
import { defer, eventually, marker, scratch, test } from "../support/test.ts";
import {
  closeHandle,
  native,
  openProcess,
  puppetPath,
  runPuppet,
  startAllowing,
  startPuppet,
  startSleeper,
  utf16,
} from "./support.ts";

const { ancestors, children, cmdline, cwd, environ, exe, exists, find, getenv, inspect, list, pids, ppid } = pidscope;
const pidsOf = (query) => find(query).map(({ pid }) => pid);

test("user is the account's name, and what Windows lacks is null", async () => {
  const { pid } = await startPuppet();
  const fields = ["user", "uid", "ruid", "gid", "pgid", "sid", "tty"];
  const user = userInfo().username;
  assert.deepEqual(Object.values(inspect(pid, { fields })), [pid, user, null, null, null, null, null, null]);
  assert.deepEqual(pidsOf({ user: user.toUpperCase(), ppid: process.pid, name: "PUPPET64" }), [pid]);
});

test("a user may be given with its domain, and a pattern sees the name without .exe", async () => {
  const { pid } = await startPuppet();
  const user = `${process.env.USERDOMAIN}\\${userInfo().username}`;
  const mine = { ppid: process.pid, name: /^puppet64$/ };
  assert.deepEqual([user, user.toLowerCase()].map((user) => pidsOf({ ...mine, user })), [[pid], [pid]]);
  assert.deepEqual(pidsOf({ ...mine, user: `other${user}` }), []);
});

test("a script is found by its own name, and not by a later argument", async () => {
  const [program, name] = [join(scratch(), "node.exe"), marker()];
  copyFileSync(puppetPath(), program);
  const { pid } = await startPuppet(`C:\\app\\${name}.js later${name}.js`, { program });
  assert.deepEqual([pidsOf({ name: `${name.toUpperCase()}.JS` }), pidsOf({ name: `later${name}.js` })], [[pid], []]);
});

test("quotes and backslashes are split, in a command line as long as can be", async () => {
  const start = String.raw`"a b" "" c\\"d e" f\"g h\\i `;
  const padding = "x".repeat(32766 - `"${puppetPath()}" ${start}`.length);
  const { pid } = await startPuppet(start + padding);
  assert.deepEqual(cmdline(pid), [puppetPath(), "a b", "", "c\\d e", 'f"g', "h\\\\i", padding]);
  assert.throws(() => runPuppet(`${start}${padding}x`), processError("E2BIG"));
});

test("a lone surrogate is exact in raw bytes", async () => {
  const { pid } = await startPuppet("a\ud800");
  assert.deepEqual([...cmdline(pid, { raw: true })[1]], [0x61, 0xed, 0xa0, 0x80]);
  assert.match(cmdline(pid)[1], /^a\ufffd+$/);
});

test("cwd follows the process, and only a root keeps its backslash", async () => {
  const folder = join(scratch(), "A Long Name é");
  mkdirSync(folder);
  const { pid, order } = await startPuppet();
  await order("cd C:\\");
  assert.equal(cwd(pid), "C:\\");
  assert.ok(pidsOf({ cwd: "c:/" }).includes(pid));
  await order(`cd ${folder}`);
  assert.equal(cwd(pid), folder);
  assert.deepEqual(pidsOf({ cwd: `${folder.toUpperCase().replaceAll("\\", "/")}/missing/../` }), [pid]);
});

test("the environment follows the process, and a name such as =C: keeps its sign", async () => {
  const { pid, order } = await startPuppet("", { env: { ...process.env, Big: "x".repeat(30_000) } });
  await order("set =C:=C:\\windows");
  await order(`set Later=${"y".repeat(4000)}`);
  const { "=C:": drive, Later, Big } = environ(pid);
  assert.deepEqual([drive, Later, Big], ["C:\\windows", "y".repeat(4000), "x".repeat(30_000)]);
  assert.deepEqual([getenv(pid, "=c:"), getenv(pid, "LATER")], [drive, Later]);
});

test("exe is not cut at MAX_PATH", async () => {
  const folder = join(scratch(), "d".repeat(100));
  const program = join(folder, `${marker()}${"p".repeat(200)}.exe`);
  mkdirSync(folder);
  copyFileSync(puppetPath(), program);
  const pid = await startSleeper(await startPuppet(), `create-natively \\??\\${program}`);
  assert.ok(program.length > 300);
  assert.equal(exe(pid), program);
  assert.deepEqual(pidsOf({ exe: folder.toUpperCase() }), [pid]);
});

test("a program that was started by its short name is given by its long one", async () => {
  const program = join(scratch(), "a long name.exe");
  copyFileSync(puppetPath(), program);
  const short = new Uint8Array(2048);
  const shorten = native("kernel32", "GetShortPathNameW", "u32", "buffer", "buffer", "u32");
  const length = shorten(utf16(`${program}\0`), short, short.length / 2);
  const shortPath = new TextDecoder("utf-16le").decode(short.subarray(0, 2 * length));
  assert.match(shortPath, /~/);
  const { pid } = await startPuppet("", { program: shortPath });
  assert.equal(exe(pid), program);
  assert.deepEqual(pidsOf({ exe: shortPath }), [pid]);
});

test("an exited process that someone still has a handle to does not exist", async () => {
  const { pid, child } = await startPuppet();
  const handle = openProcess(pid, WIN32.SYNCHRONIZE);
  defer(() => closeHandle(handle));
  // This exit code is also what GetExitCodeProcess gives for a process that still runs.
  child.write("exit 259\n");
  assert.equal(await child.wait(), 259);
  assert.notEqual(handle, 0n);
  assert.deepEqual([exists(pid), pidscope.isAlive(pid), pids().includes(pid)], [false, false, false]);
  for (const call of ["ppid", "name", "exe", "cwd", "cmdline", "environ", "inspect", "open", "kill", "suspend"]) {
    assert.throws(() => pidscope[call](pid), processError("ESRCH", pid), call);
  }
});

test("neither a thread's id nor a number next to a pid is a process", async () => {
  const { pid, ask } = await startPuppet();
  for (const other of [pid + 1, pid + 3, native("kernel32", "GetCurrentThreadId", "u32")()]) {
    assert.equal(exists(other), false);
    assert.throws(() => pidscope.open(other), processError("ESRCH", other));
  }
  assert.throws(() => pidscope.kill(pid + 1), processError("ESRCH", pid + 1));
  assert.equal(await ask("pid"), pid);
});

test("a reused pid is neither the orphan's parent nor the process of an earlier row", async () => {
  const reuser = await startPuppet();
  const parent = await startPuppet();
  const orphan = await startSleeper(parent);
  assert.deepEqual(ancestors(orphan).slice(0, 2), [parent.pid, process.pid]);
  const earlier = platform().table(new Set());
  parent.child.closeStdin();
  await parent.child.wait();
  parent.child[Symbol.dispose]();
  assert.equal(ppid(orphan), 0);

  assert.equal(await startSleeper(reuser, `start-as ${parent.pid}`), parent.pid);
  assert.equal(ppid(parent.pid), reuser.pid);
  assert.deepEqual([ppid(orphan), ancestors(orphan), children(parent.pid)], [0, [], []]);
  assert.equal(list({ fields: ["ppid"] }).find(({ pid }) => pid === orphan).ppid, 0);
  for (const field of ["exe", "cwd", "cmdline", "environ", "user"]) {
    const reader = earlier.read(parent.pid);
    assert.throws(() => reader[field](), processError("ESRCH", parent.pid), field);
    reader.close();
  }
  assert.deepEqual(pidscope.killTree(parent.pid), [parent.pid]);
  await eventually(() => !exists(parent.pid));
  assert.equal(exists(orphan), true);
});

test("a process that denies every right is listed, with null fields", async () => {
  const { pid, order } = await startAllowing(WIN32.PROCESS_QUERY_LIMITED_INFORMATION);
  const shown = inspect(pid, { fields: ["ppid", "name", "startTime"] });
  await order("allow-only 0");
  const expected = { ...shown, cwd: null, cmdline: null, environ: null, user: null };
  const fields = Object.keys(expected);
  assert.deepEqual(inspect(pid, { fields }), expected);
  assert.deepEqual(list({ fields }).find((row) => row.pid === pid), expected);
  assert.equal(exists(pid), true);
  assert.throws(() => environ(pid), processError("EACCES", pid));
});

test("exe needs no right", async () => {
  assert.equal(exe((await startAllowing(0)).pid), puppetPath());
});

test("a process that spoils its own parameters has a null field, and the list is whole", async () => {
  const { pid, order } = await startPuppet();
  await order("spoil-command-line 16");
  assert.throws(() => cmdline(pid), processError("EACCES", pid));
  assert.deepEqual(list().find((row) => row.pid === pid), {
    pid,
    ppid: process.pid,
    name: "puppet64.exe",
    cmdline: null,
  });
});
