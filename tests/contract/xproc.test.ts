import { isUnix, isWindows } from "../support/system.ts";
import assert from "node:assert/strict";
import { basename, dirname } from "node:path";
import process from "node:process";
import { platform } from "../../platforms/select.ts";
import * as x from "../../xproc/mod.ts";
import { commandLine, fixture } from "../support/runtime.ts";
import {
  ABSENT_PID,
  allGone,
  isRunning,
  ps,
  runtimePath,
  start,
  startNamed,
  startProgram,
  startZombie,
} from "../support/targets.ts";
import { defer, eventually, marker, scratch, sleep, test } from "../support/test.ts";

const filter = (...args) => commandLine(fixture("filter", ...args));

function assertSucceeds(actual, expected) {
  assert.equal(x.errno(), 0);
  assert.deepEqual(actual, expected);
}

function assertFails(actual, expected, code) {
  assert.equal(x.errno(), platform().errnos[code], code);
  assert.ok(x.errno() > 0);
  assert.deepEqual(actual, expected);
}

function spawned(command, wait) {
  const pid = x.spawn_child_proc_id(command, wait);
  assert.ok(pid > 0 && x.errno() === 0);
  defer(() => {
    if (!x.child_proc_id_is_complete(pid)) x.proc_id_kill(pid);
    while (!x.child_proc_id_is_complete(pid));
    x.free_stdout_for_child_proc_id(pid);
    x.free_stdin_for_child_proc_id(pid);
  });
  return pid;
}

test("the own pid never fails, and clears errno", () => {
  assertFails(x.exe_from_proc_id(ABSENT_PID), "", "ESRCH");
  assertSucceeds(x.proc_id_from_self(), process.pid);
});

test("pid 0 is listed first, exists and is its own parent", () => {
  const all = x.proc_id_enum();
  assertSucceeds([all[0], all.lastIndexOf(0), all.includes(process.pid)], [0, 0, true]);
  if (isUnix) assert.ok(all.includes(1));
  assertSucceeds(x.proc_id_exists(0), true);
  assertSucceeds(x.parent_proc_id_from_proc_id(0), [0]);
  assertSucceeds(x.proc_id_from_parent_proc_id(0)[0], 0);
});

test("exists tells a plain no from a failure", () => {
  assertSucceeds(x.proc_id_exists(process.pid), true);
  assertSucceeds(x.proc_id_exists(ABSENT_PID), false);
  assertFails(x.proc_id_exists(-1), false, "EINVAL");
});

test("every call about a pid has its empty result on failure", () => {
  const results = {
    proc_id_suspend: false,
    proc_id_resume: false,
    proc_id_kill: false,
    parent_proc_id_from_proc_id: [],
    proc_id_from_parent_proc_id: [],
    exe_from_proc_id: "",
    cwd_from_proc_id: "",
    comm_from_proc_id: "",
    cmdline_from_proc_id: [],
    environ_from_proc_id: [],
    envvar_value_from_proc_id: "",
    envvar_exists_from_proc_id: false,
  };
  for (const [call, empty] of Object.entries(results)) {
    assertFails(x[call](ABSENT_PID, "PATH"), empty, "ESRCH");
    assertFails(x[call](1.5, "PATH"), empty, "EINVAL");
  }
  assertFails(x.proc_id_resume(0), false, "EINVAL");
});

test("suspend and resume work, and kill forces", async () => {
  const { pid, text, exited } = await start(isUnix ? "stubborn" : "idle");
  assertSucceeds(x.proc_id_suspend(pid), true);
  if (isUnix) assert.match(ps(pid, "s"), /^T/);
  assertSucceeds(x.proc_id_resume(pid), true);
  if (isUnix) assert.match(ps(pid, "s"), /^[^T]/);
  assertSucceeds(x.proc_id_kill(pid), true);
  assert.notEqual((await exited).code, 0);
  assert.doesNotMatch(text.stdout, /SIGTERM/);
});

test("parents and children, where no children is not a failure", async () => {
  const { report: { pid, child } } = await start("parent", { args: ["idle"] });
  assertSucceeds(x.parent_proc_id_from_proc_id(child), [pid]);
  assertSucceeds(x.proc_id_from_parent_proc_id(pid).includes(child), true);
  if (isUnix) assertSucceeds(x.proc_id_from_parent_proc_id(child), []);
});

test("a search by exe takes a base name, a path or a directory, and no match is a failure", async () => {
  const { pid, path, name } = await startNamed(`a-name-longer-than-any-kernel-keeps-${marker()}`);
  for (const exe of [name, path, dirname(path)]) assertSucceeds(x.proc_id_from_exe(exe), [pid]);
  assertSucceeds(x.comm_from_proc_id(pid), name);
  assertFails(x.proc_id_from_exe(marker()), [], "ESRCH");
  assertFails(x.proc_id_from_exe(""), [], "EINVAL");
  if (isUnix) assertFails(x.proc_id_from_exe(name.toUpperCase()), [], "ESRCH");
});

test("exe, cwd, arguments and environment are those given", async () => {
  const cwd = scratch();
  const env = { PIDSCOPE_X: "a=b", ...(isUnix && { PIDSCOPE_EMPTY: "" }) };
  const { pid, argv } = await start("idle", { cwd, env, args: ["", "a b"] });
  assertSucceeds(x.exe_from_proc_id(pid), runtimePath);
  assertSucceeds(x.comm_from_proc_id(pid), basename(runtimePath));
  assertSucceeds(x.cwd_from_proc_id(pid), cwd);
  assertSucceeds(x.proc_id_from_cwd(cwd), [pid]);
  assertFails(x.proc_id_from_cwd(scratch()), [], "ESRCH");
  assertSucceeds(x.cmdline_from_proc_id(pid), argv);
  assertSucceeds(x.environ_from_proc_id(pid).includes("PIDSCOPE_X=a=b"), true);
  assertSucceeds(x.envvar_value_from_proc_id(pid, "PIDSCOPE_X"), "a=b");
  assertSucceeds(x.envvar_value_from_proc_id(pid, "PIDSCOPE_UNSET"), "");
  assertSucceeds(x.envvar_exists_from_proc_id(pid, "PIDSCOPE_UNSET"), false);
  assertSucceeds(x.envvar_value_from_proc_id(pid, "PIDSCOPE_EMPTY"), "");
  assertSucceeds(x.envvar_exists_from_proc_id(pid, "PIDSCOPE_EMPTY"), isUnix);
});

test("wait blocks, the pid is the command's own, and reading does not consume", () => {
  const pid = spawned(filter("about"), true);
  assert.equal(isRunning(pid), false);
  assertSucceeds(x.child_proc_id_is_complete(pid), true);
  const output = x.read_from_stdout_for_child_proc_id(pid);
  assert.equal(JSON.parse(output).pid, pid);
  assertSucceeds(x.read_from_stdout_for_child_proc_id(pid), output);
});

test("a waited-for child that reads stdin does not wait for ever", () => {
  assertSucceeds(x.read_from_stdout_for_child_proc_id(spawned(filter("cat"), true)), "");
});

test("the command runs through a shell on Unix, and without one on Windows", () => {
  if (isWindows) assertFails(x.spawn_child_proc_id(marker(), false), 0, "ENOENT");
  else assert.deepEqual(x.cmdline_from_proc_id(spawned("A=1 sleep $((4 + 5))", false)), ["sleep", "9"]);
  const line = isWindows ? "cmd.exe /c echo 2" : "echo $((1 + 1))";
  assert.equal(x.read_from_stdout_for_child_proc_id(spawned(line, true)).trim(), "2");
  assertFails(x.spawn_child_proc_id("", false), 0, "EINVAL");
});

test("a shell's pid stands for its program", { only: isUnix }, async () => {
  const pid = spawned("cd / && sh -c 'echo $$; exec sleep 100'; echo next", false);
  const program = Number(await eventually(() => x.read_from_stdout_for_child_proc_id(pid)));
  assertSucceeds(x.proc_id_suspend(pid), true);
  await eventually(() => ps(program, "s").startsWith("T"));
  assertSucceeds(x.proc_id_resume(pid), true);
  assert.match(ps(program, "s"), /^[^T]/);
  assertSucceeds(x.proc_id_kill(pid), true);
  await allGone([program]);
  assertSucceeds(x.read_from_stdout_for_child_proc_id(pid), `${program}\n`);
});

test("a child is complete at the end of its output", { only: isUnix }, () => {
  const pid = spawned("echo early; (while kill -0 $$ 2>/dev/null; do :; done; echo late) &", true);
  assert.equal(x.read_from_stdout_for_child_proc_id(pid), "early\nlate\n");
});

test("a zombie has no environment", { only: isUnix }, async () => {
  const { pid } = await startZombie();
  assertFails(x.environ_from_proc_id(pid), [], "ENOENT");
  assertFails(x.envvar_value_from_proc_id(pid, "PATH"), "", "ENOENT");
  assertFails(x.envvar_exists_from_proc_id(pid, "PATH"), false, "ENOENT");
});

test("a loop that only polls ends, and by default nothing is dropped", () => {
  const pid = spawned(filter("repeat", "0123456789", 2_000_000), false);
  while (!x.child_proc_id_is_complete(pid));
  assert.equal(x.read_from_stdout_for_child_proc_id(pid).length, 2e7);
});

test("a child that nobody polls keeps running while the event loop turns", async () => {
  const pid = spawned(filter("repeat", "0123456789", 1_000_000), false);
  await allGone([pid]);
  assert.equal(x.read_from_stdout_for_child_proc_id(pid).length, 1e7);
});

test("the limit applies to every child, until it is set to zero", () => {
  defer(() => x.stdout_set_buffer_limit(0));
  const command = filter("repeat", "ab", 100, "end");
  const earlier = spawned(command, true);
  assertSucceeds(x.stdout_set_buffer_limit(5), undefined);
  assertFails(x.stdout_set_buffer_limit(-1), undefined, "EINVAL");
  for (const pid of [earlier, spawned(command, true)]) assert.equal(x.read_from_stdout_for_child_proc_id(pid), "abend");
  x.stdout_set_buffer_limit(0);
  assert.equal(x.read_from_stdout_for_child_proc_id(spawned(command, true)).length, 203);
});

test("a write counts bytes, never deadlocks, and is -1 once the child has finished", () => {
  const pid = spawned(filter("cat", 1e7 + 2), false);
  assertSucceeds(x.write_to_stdin_for_child_proc_id(pid, "é"), 2);
  assertSucceeds(x.write_to_stdin_for_child_proc_id(pid, "x".repeat(1e7)), 1e7);
  while (!x.child_proc_id_is_complete(pid));
  assert.ok(x.read_from_stdout_for_child_proc_id(pid) === `é${"x".repeat(1e7)}`);
  assertFails(x.write_to_stdin_for_child_proc_id(pid, "x"), -1, "EPIPE");
});

test("a pid that is not a child is complete, and has no streams", () => {
  assertSucceeds(x.child_proc_id_is_complete(process.pid), true);
  assertFails(x.read_from_stdout_for_child_proc_id(process.pid), "", "ESRCH");
  assertFails(x.write_to_stdin_for_child_proc_id(process.pid, "x"), -1, "ESRCH");
});

test("streams are freed once, and only when the child has finished", () => {
  const pid = spawned(filter("cat", 1), false);
  const frees = [x.free_stdout_for_child_proc_id, x.free_stdin_for_child_proc_id];
  assertSucceeds(x.child_proc_id_is_complete(pid), false);
  for (const free of frees) assertFails(free(pid), false, "EBUSY");
  x.write_to_stdin_for_child_proc_id(pid, "x");
  while (!x.child_proc_id_is_complete(pid));
  assert.equal(x.read_from_stdout_for_child_proc_id(pid), "x");
  for (const free of frees) assertSucceeds(free(pid), true);
  for (const free of frees) assertFails(free(pid), false, "ESRCH");
  assertFails(x.read_from_stdout_for_child_proc_id(pid), "", "ESRCH");
  assertSucceeds(x.child_proc_id_is_complete(pid), true);
});

test("reading the own stdin does not block, and joins a split character", async () => {
  const { report, child, text } = await startProgram(fixture("scenario", "readOwnInput"));
  assert.equal(report, "");
  child.stdin.write(Uint8Array.of(0x61, 0xc3));
  await sleep(100);
  child.stdin.write(Uint8Array.of(0xa9, 0x2e));
  await eventually(() => text.stdout.endsWith('."\n'));
  assert.equal(text.stdout, '""\n"aé."\n');
});
