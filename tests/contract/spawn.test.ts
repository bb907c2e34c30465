import { isUnix, isWindows } from "../support/system.ts";
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { children, cmdline, exists, inspect, name, ppid, spawn } from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { commandLine, execute, executeForJson, fixture, launch } from "../support/runtime.ts";
import { allGone, isRunning, processError, ps, targetArgv } from "../support/targets.ts";
import { defer, disposing, eventually, scratch, test } from "../support/test.ts";

const findsWriters = ["linux", "darwin"].includes(platform().system);
const filter = (...args) => commandLine(fixture("filter", ...args));
const started = (command, options) => disposing(spawn(command, options));

async function outputOf(command, options) {
  const child = started(command, options);
  assert.equal(await child.wait(), 0, child.output());
  return child.output();
}

test("the pid is the command's own, and it gets its arguments and directory", async () => {
  const cwd = scratch();
  const args = ["a b", "", "é'\"$x"];
  const child = started(filter("about", ...args), { cwd });
  assert.equal(await child.wait(), 0);
  assert.deepEqual(JSON.parse(child.output()), { pid: child.pid, cwd, args });
});

test("an array is a program and its exact arguments", async () => {
  const cwd = scratch();
  const args = ["a b", "", "é'\"$x", "*", "a;b", "%OS%", "\\", "-c"];
  const child = started(fixture("filter", "about", ...args), { cwd });
  assert.equal(await child.wait(), 0);
  assert.deepEqual(JSON.parse(child.output()), { pid: child.pid, cwd, args });
  assert.throws(() => spawn(["no-such-program", "a"]), { code: "ENOENT", message: /no-such-program/ });
});

test("an array's program is sought in the child's PATH and directory", { only: isUnix }, async () => {
  const cwd = scratch();
  for (const folder of ["locked", "bin", "folders", "folders/tool"]) mkdirSync(join(cwd, folder));
  writeFileSync(join(cwd, "locked/tool"), "#!/bin/sh\necho locked");
  writeFileSync(join(cwd, "bin/tool"), '#!/bin/sh\necho "tool $1"', { mode: 0o755 });
  writeFileSync(join(cwd, "bin/bare"), 'echo "bare $1"', { mode: 0o755 });
  const options = { cwd, env: { PATH: "missing:locked:folders:bin" } };
  assert.equal(await outputOf(["tool", "$a"], options), "tool $a\n");
  assert.equal(await outputOf(["bin/tool", "b"], options), "tool b\n");
  assert.equal(await outputOf(["bare", "c d"], options), "bare c d\n");
  assert.equal(await outputOf(["sh", "-c", "echo no PATH"], { env: {} }), "no PATH\n");
  assert.throws(() => spawn(["sh"], options), processError("ENOENT"));
  assert.throws(() => spawn(["tool"], { cwd, env: { PATH: "locked" } }), processError("EACCES"));
  assert.throws(() => spawn(["./bin"], options), processError("EACCES"));
});

test("a bad command or option is refused by name", () => {
  const cases = [
    [[[]], /the program/],
    [[[""]], /the program/],
    [[["a", 1]], /command\[1\]/],
    [[["a", "b\0"]], /command\[1\].*NUL/],
    [[new Array(2).fill("a", 0, 1)], /command\[1\]/],
    [[5], /a string or an array/],
    [["a", { stdio: "ignore" }], /stdio/],
  ];
  for (const [args, message] of cases) assert.throws(() => spawn(...args), { name: "TypeError", message });
});

test("an inheriting child uses the caller's three streams", async () => {
  const argv = fixture("spawning", "inherit", JSON.stringify([fixture("filter", "cat"), fixture("filter", "both")]));
  const { code, stdout, stderr } = await execute(argv, { input: "input " });
  assert.deepEqual([code, stdout, stderr], [0, 'input out out[[0,"","EPIPE"],[0,"","EPIPE"]]\n', "err "]);
});

test("the pid is the program's from the moment spawn returns", { only: isUnix }, () => {
  const file = join(scratch(), "log");
  const lines = [
    "sleep 9",
    `'sleep' "9"`,
    "A=1 B='x y' sleep 9",
    `sleep 9 >${file} 2>&1`,
    "</dev/null sleep $(echo 9)",
    '"$PROGRAM" "${TIME:-9}"',
  ];
  lines.push("sleep 9 # a comment; or two", "\nsleep \\\n 9;\n", "exec sleep 9", "sleep 9 <<END\na; b\nEND");
  for (const line of lines) {
    const { pid } = started(line, { env: { ...process.env, PROGRAM: "sleep" } });
    assert.deepEqual([name(pid), cmdline(pid), ppid(pid)], ["sleep", ["sleep", "9"], process.pid], line);
  }
});

test(
  "assignments, redirections, builtins, lists and pipelines run as the shell runs them",
  { only: isUnix },
  async () => {
    const cwd = scratch();
    const cases = [
      ["A='x y' sh -c 'echo $A'", "x y\n"],
      ["cd / && pwd", "/\n"],
      ["echo a; echo b", "a\nb\n"],
      ["echo b a | tr ' ' '\\n' | sort", "a\nb\n"],
      ["false || echo or", "or\n"],
      ["for i in 1 2; do echo $i; done", "1\n2\n"],
      ["cat <<END\n$((1 + 1))\nEND", "2\n"],
      ["cat <<END\nhere\nEND\necho after", "here\nafter\n"],
      ["sh -c 'echo three >&3' 3>&1", "three\n"],
      ["sh -c 'echo filed' >file", ""],
      [`env echo "\${UNSET:-can't}" && env echo "\${UNSET:-won't}"`, "can't\nwon't\n"],
      ["$UNSET cd /", ""],
      ["printenv PWD", `${cwd}\n`],
    ];
    for (const [line, expected] of cases) assert.equal(await outputOf(line, { cwd }), expected, line);
    assert.equal(readFileSync(join(cwd, "file"), "utf8"), "filed\n");
    for (const line of ["exit 4", "$(exit 4)"]) assert.equal(await started(line).wait(), 4, line);
  },
);

test("a pipeline's pid is its shell's, and kill reaches every part", { only: isUnix }, async () => {
  const child = started("sleep 100 | sleep 101");
  const parts = await eventually(() => children(child.pid).length === 2 && children(child.pid));
  child.kill();
  assert.equal(await child.wait(), 143);
  await allGone(parts);
});

test("env replaces the environment, which is otherwise the caller's as it is now", async () => {
  process.env.PIDSCOPE_SET_LATE = "é late";
  defer(() => delete process.env.PIDSCOPE_SET_LATE);
  const read = async (options) => JSON.parse(await outputOf(filter("variable", "PIDSCOPE_SET_LATE"), options));
  assert.equal(await read(), "é late");
  assert.equal(await read({ env: { ...process.env, PIDSCOPE_SET_LATE: "given" } }), "given");
  assert.equal(await read({ env: { ...process.env, PIDSCOPE_SET_LATE: undefined } }), null);
});

test("output is stdout and stderr in order, and reading does not consume it", async () => {
  const child = started(filter("both"));
  await child.wait();
  assert.deepEqual([child.output(), child.output(), child.dropped], ["out err out", "out err out", 0]);
});

test("the exit code is given, and no zombie is left even if nobody asks", async () => {
  const child = started(filter("exit", 42));
  await eventually(() => !exists(child.pid));
  assert.deepEqual([child.done, child.exitCode, await child.wait()], [true, 42, 42]);
});

test("a running child has no exit code, and a killed one 128 plus the signal", async () => {
  const child = started(filter("sleep", 100_000));
  assert.deepEqual([child.done, child.exitCode], [false, null]);
  await assert.rejects(child.wait({ signal: AbortSignal.timeout(20) }), { name: "TimeoutError" });
  child.kill("SIGKILL");
  assert.equal(await child.wait(), 137);
  child.kill();
});

test("what cannot be started is reported", async () => {
  const missing = join(scratch(), "missing");
  assert.throws(() => spawn(filter("exit", 0), { cwd: missing }), (error) => {
    return error.name === "ProcessError" && error.message.includes("missing");
  });
  if (isWindows) return assert.throws(() => spawn("no-such-program"), processError("ENOENT"));
  const child = started("/no-such-program");
  assert.equal(await child.wait(), 127);
  assert.match(child.output(), /no-such-program/);
});

test("a character is never shown in halves, except as raw bytes", async () => {
  const child = started(filter("halves"));
  assert.equal(await eventually(() => child.output()), "a");
  child.output({ raw: true }).fill(0);
  assert.deepEqual(child.output({ raw: true }), Uint8Array.of(0x61, 0xf0, 0x9f));
  child.write("\n");
  await child.wait();
  assert.equal(child.output(), "a😀");
});

test("a limit keeps the newest whole characters, and tells what it dropped", async () => {
  const child = started(filter("repeat", "世", 100_000, "end"), { outputLimit: 1001 });
  await child.wait();
  assert.equal(child.output(), `${"世".repeat(332)}end`);
  assert.equal(child.dropped, 300_003 - 1001);
});

test("there is a limit by default", async () => {
  const child = started(filter("repeat", "0123456789", 2_000_000, "end"));
  await child.wait();
  assert.equal(child.output().length, 16 * 2 ** 20);
  assert.equal(child.dropped, 20_000_003 - 16 * 2 ** 20);
});

test("ten megabytes go through cat without deadlock", async () => {
  const data = Array.from({ length: 1_250_000 }, (_, index) => `${index}`.padEnd(8)).join("");
  const child = started(isUnix ? "cat" : filter("cat"));
  const head = new TextEncoder().encode(data.slice(0, 5e6));
  child.write(head);
  head.fill(0);
  child.write(data.slice(5e6));
  child.closeStdin();
  assert.throws(() => child.write("late"), processError("EPIPE", child.pid));
  assert.equal(await child.wait(), 0);
  assert.ok(child.output() === data);
});

test("a synchronous loop sees a child finish", () => {
  const child = started(filter("repeat", "0123456789", 100_000));
  while (!child.done);
  assert.equal(child.output().length, 1e6);
});

test("a write to a finished child fails, and input that it never read is no error", async () => {
  const child = started(filter("sleep", 100));
  child.write("x".repeat(1e6));
  assert.equal(await child.wait(), 0);
  assert.throws(() => child.write("x"), processError("EPIPE", child.pid));
});

test("a write to a child that closed its stdin fails without a fatal SIGPIPE", { only: isUnix }, async () => {
  const child = started("exec <&-; echo closed; exec sleep 100");
  await eventually(() => child.output());
  assert.throws(() => child.write("x"), processError("EPIPE", child.pid));
});

test("a child is done when it exits, whatever it leaves holding its output", { only: isUnix }, async () => {
  const cwd = scratch();
  const child = started("mkfifo fifo; (read -r line <fifo; echo later) & echo now", { cwd });
  assert.equal(await child.wait(), 0);
  assert.equal(child.output(), "now\n");
  await outputOf("echo >fifo", { cwd });
  await eventually(() => child.output() === "now\nlater\n");
});

test("a child starts with default signal handling", { only: isUnix }, async () => {
  assert.equal(await outputOf("yes | head -n 1"), "y\n");
  assert.equal(await started("sh -c 'kill -PIPE $$; exit 0'").wait(), 141);
});

test("disposing kills the child's tree, and leaves no zombie", async () => {
  const child = started(commandLine(targetArgv("tree")));
  const report = JSON.parse(await eventually(() => child.output()));
  child[Symbol.dispose]();
  assert.equal(child.done, true);
  if (isUnix) assert.equal(ps(child.pid, "pid"), "");
  await allGone(Object.values(report));
});

test("disposing ends what the child had started when it was killed", { only: isUnix }, async () => {
  const child = started(["sh", "-c", "sleep 100 >/dev/null 2>&1 & echo $!; wait"]);
  const server = Number(await eventually(() => child.output()));
  child.kill();
  assert.equal(await child.wait(), 143);
  assert.equal(isRunning(server), true);
  child[Symbol.dispose]();
  await allGone([server]);
});

test("disposing ends what holds the output, and not what let go of it", { only: findsWriters }, async () => {
  const child = started("sleep 100 & echo $!; sleep 100 >/dev/null 2>&1 & echo $!");
  assert.equal(await child.wait(), 0);
  const [holder, daemon] = child.output().trim().split("\n").map(Number);
  defer(() => process.kill(daemon, "SIGKILL"));
  await eventually(() => name(daemon) === "sleep");
  child[Symbol.dispose]();
  await allGone([holder]);
  assert.equal(isRunning(daemon), true);
});

test("it coexists with the runtime's own children", async () => {
  const cat = started(filter("cat"));
  const theirs = [1, 2, 3].map((code) => execute(fixture("filter", "exit", code)));
  const ours = [4, 5, 6].map((code) => started(filter("exit", code)).wait());
  assert.deepEqual(await Promise.all([...theirs.map(async (run) => (await run).code), ...ours]), [1, 2, 3, 4, 5, 6]);

  // A later child that had inherited the pipe would keep the end of the input from coming.
  const later = launch(fixture("filter", "sleep", 600_000));
  started(filter("sleep", 600_000));
  cat.closeStdin();
  assert.equal(await cat.wait(), 0);
  assert.notEqual(inspect(later.pid).state, "zombie");
});

test("spawning and waiting work inside a Worker", async () => {
  const result = await executeForJson(fixture("scenario", "worker", "spawnAndWait", filter("both")));
  assert.deepEqual(result, { exitCode: 0, output: "out err out" });
});
