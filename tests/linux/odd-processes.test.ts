import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import * as pidscope from "../../mod.ts";
import * as xproc from "../../xproc/mod.ts";
import { cliJson } from "../support/cli.ts";
import { buildHelper, compiler, root, startHelper } from "../support/linux.ts";
import { hasPsutil, PYTHON } from "../support/programs.ts";
import { execute } from "../support/runtime.ts";
import {
  allGone,
  hasPs,
  isLeftOutAs32Bit,
  processError,
  ps,
  startNamed,
  startProgram,
  startShell,
} from "../support/targets.ts";
import { disposing, eventually, linuxTest as test, marker, scratch } from "../support/test.ts";

const { cmdline, cwd, environ, exe, find, getenv, inspect, name } = pidscope;
const needs = compiler;

const canBuild32 = spawnSync("cc", "-m32 -x c -o /dev/null -".split(" "), { input: "int main;" }).status === 0;
const text = (bytes) => new TextDecoder().decode(bytes);

test("a program that renames itself is still found by its executable", async () => {
  const { path } = await startNamed(marker());
  const { pid } = await startShell("printf MainThread >/proc/$$/comm", { shell: path });
  assert.equal(name(pid), "MainThread");
  assert.ok(find({ name: path.split("/").at(-1) }).some((row) => row.pid === pid));
});

test("a script's long name comes whole", async () => {
  const path = join(scratch(), "a-script-with-a-very-long-name.sh");
  writeFileSync(path, "#!/bin/sh -e\necho 0; read -r line\n", { mode: 0o755 });
  assert.equal(name((await startProgram([path])).pid), "a-script-with-a-very-long-name.sh");
});

test("perl's title is one argument", async () => {
  for (const title of ["a short title", "a long title ".repeat(20).trim()]) {
    const { pid } = await startProgram([
      "perl",
      "-e",
      "$0 = shift; $| = 1; print qq(0\\n); <STDIN>",
      title,
      "x".repeat(50),
    ]);
    assert.deepEqual(cmdline(pid), [title]);
  }
});

test("a title's padding is not arguments, be it short or long", { needs }, async () => {
  for (const rest of [[], ["x".repeat(200)]]) {
    const { pid } = await startProgram([buildHelper(), "padded", "title", ...rest], { argv0: "h" });
    assert.deepEqual(cmdline(pid), ["title"]);
  }
});

test("a title with no final NUL comes whole", { needs }, async () => {
  const { pid, report } = await startProgram([buildHelper(), "unterminated", "a title"], { env: {} });
  assert.deepEqual(cmdline(pid), ["a title".padEnd(report, ".")]);
});

test("arguments that are all empty are not taken for padding", { needs }, async () => {
  const helper = buildHelper("with space");
  for (const args of [[""], ["", "", "", "", ""]]) {
    assert.deepEqual(cmdline((await startProgram([helper, ...args])).pid), [helper, ...args]);
  }
});

test("odd environment entries", { needs }, async () => {
  const entries = ["A=", "B=x=y", "NOEQUALS", "__proto__=1", "TWICE=first", "TWICE=second", "=odd=name"];
  const { pid } = await startHelper("environment", ...entries);
  const expected = [["A", ""], ["B", "x=y"], ["__proto__", "1"], ["TWICE", "first"], ["=odd", "name"]];
  assert.deepEqual(Object.entries(environ(pid)), expected);
  assert.deepEqual(Object.entries(await cliJson("env", pid)), expected);
  assert.deepEqual(environ(pid, { raw: true }).map(text), entries);
  assert.deepEqual(["TWICE", "NOEQUALS", "B=x", "toString"].map((key) => getenv(pid, key)), [
    "first",
    undefined,
    undefined,
    undefined,
  ]);
});

test("a megabyte of arguments comes whole", async () => {
  const args = Array.from({ length: 10 }, (_, index) => `${index}`.repeat(100_000));
  assert.ok(cmdline((await startShell(":", { args })).pid).slice(3).join() === args.join());
});

test("a deleted executable or directory keeps its path, and a name like the marker is kept too", async () => {
  for (const ending of ["", " (deleted)"]) {
    const folder = join(scratch(), `folder${ending}`);
    const shell = join(folder, `sh${ending}`);
    mkdirSync(folder);
    copyFileSync("/bin/sh", shell);
    const { pid } = await startShell(":", { shell, cwd: folder });
    assert.deepEqual([exe(pid), cwd(pid)], [shell, folder]);
    rmSync(folder, { recursive: true });
    assert.deepEqual([exe(pid), cwd(pid)], [shell, folder]);
    assert.deepEqual(find({ exe: shell, cwd: `${folder}/` }, { fields: [] }), [{ pid }]);
  }
});

test("names and paths that are not UTF-8", async () => {
  const folder = scratch();
  const script =
    `b=$(printf 'a\\377'); mkdir $b; cd $b; cp /bin/sh $b; exec ./$b -c 'echo 0; read -r x; cd ..; rm -r ./*'`;
  const { pid, child, exited } = await startProgram(["/bin/sh", "-c", script], { cwd: folder });
  assert.deepEqual([name(pid), exe(pid)], ["a\ufffd", `${folder}/a\ufffd/a\ufffd`]);
  assert.deepEqual([...exe(pid, { raw: true }).subarray(-5)], [0x61, 0xff, 0x2f, 0x61, 0xff]);
  assert.deepEqual([...cwd(pid, { raw: true }).subarray(-2)], [0x61, 0xff]);
  child.stdin.end();
  await exited;
});

test("a directory too deep for the kernel to name is null in a row, and spoils no table", async () => {
  const folder = scratch();
  const dig = "$| = 1; for (1..30) { mkdir 'd' x 200; chdir 'd' x 200 } print qq(0\\n); <STDIN>";
  const { pid } = await startProgram(["perl", "-e", dig], { cwd: folder });
  assert.throws(() => cwd(pid), processError("ENOTSUP", pid));
  assert.deepEqual(pidscope.list({ fields: ["cwd"] }).find((row) => row.pid === pid), { pid, cwd: null });
  await execute(["rm", "-rf", folder]);
});

test("a thread id does not exist, and is never signalled", { needs }, async () => {
  const { pid, report: tid } = await startHelper("thread");
  assert.equal(inspect(pid).threads, 2);
  assert.deepEqual([pidscope.exists(tid), pidscope.isAlive(tid), pidscope.pids().includes(tid)], [false, false, false]);
  for (const call of ["name", "exe", "inspect", "children", "kill", "killTree", "suspend", "open"]) {
    assert.throws(() => pidscope[call](tid), processError("ESRCH", tid), call);
  }
  assert.deepEqual([xproc.proc_id_exists(tid), xproc.proc_id_kill(tid), xproc.proc_id_enum().includes(tid)], [
    false,
    false,
    false,
  ]);
  assert.deepEqual(disposing(pidscope.monitor({ pids: [tid] })).sample(), []);
  assert.match(ps(pid, "s"), /^[SR]/);
});

test("a process whose main thread has exited is alive", { needs }, async () => {
  const { pid, argv } = await startHelper("leaderless");
  await eventually(() => ps(pid, "s").startsWith("Z"));
  assert.deepEqual([pidscope.isAlive(pid), exe(pid), cmdline(pid)], [true, argv[0], argv]);
  pidscope.suspend(pid);
  assert.equal(inspect(pid).state, "stopped");
});

test("a child of any thread is a child", { needs }, async () => {
  const { pid, report } = await startHelper("thread-child");
  assert.deepEqual(pidscope.children(pid), [report]);
});

test("real and effective ids are told apart", { needs: { ...needs, ...root, ...hasPs } }, async () => {
  const { pid } = await startHelper("ids");
  assert.deepEqual(inspect(pid, { fields: ["uid", "ruid", "gid"] }), { pid, uid: 22, ruid: 21, gid: 12 });
  assert.equal(inspect(pid).user, ps(pid, "user"));
});

test("a process that cannot stop makes suspend give up, and killTree still ends it", { needs }, async () => {
  const { pid } = await startHelper("vfork");
  await eventually(() => inspect(pid).state === "waiting");
  assert.throws(() => pidscope.suspend(pid), processError("ETIMEDOUT", pid));
  const signalled = pidscope.killTree(pid);
  assert.equal(signalled.length, 2);
  await allGone(signalled);
});

test("a 32-bit program", { only: process.arch === "x64", needs: { "gcc-multilib": canBuild32 } }, async () => {
  const helper = buildHelper("helper32", ["-m32"]);
  if (isLeftOutAs32Bit(helper)) return;
  const { pid } = await startProgram([helper, "", "", ""]);
  assert.deepEqual([exe(pid), cmdline(pid)], [helper, [helper, "", "", ""]]);
});

test("every field agrees with psutil", { needs: { psutil: hasPsutil() } }, async () => {
  const { pid } = await startShell(":", { args: ["", "a b"], cwd: scratch(), env: { A: "1" } });
  await eventually(() => ps(pid, "s").startsWith("S"));
  const script = `import json, psutil; p = psutil.Process(${pid}); m = p.memory_info(); print(json.dumps(dict(
    pid=p.pid, ppid=p.ppid(), name=p.name(), exe=p.exe(), cwd=p.cwd(), cmdline=p.cmdline(), environ=p.environ(),
    state=p.status(), uid=p.uids().effective, ruid=p.uids().real, gid=p.gids().effective, user=p.username(),
    tty=p.terminal(), threads=p.num_threads(), rss=m.rss, vms=m.vms, cpuTime=round(sum(p.cpu_times()[:2]) * 1000),
    startTime=p.create_time() * 1000)))`;
  const { startTime, ...expected } = JSON.parse((await execute([PYTHON, "-c", script])).stdout);
  assert.deepEqual(JSON.parse(JSON.stringify(inspect(pid, { fields: Object.keys(expected) }))), expected);
  // psutil takes the boot time in whole seconds.
  assert.ok(Math.abs(inspect(pid).startTime - startTime - 500) <= 510);
});
