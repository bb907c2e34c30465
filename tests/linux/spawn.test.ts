import assert from "node:assert/strict";
import { closeSync, constants, existsSync, openSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import process from "node:process";
import { spawn } from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { startChild } from "../../process/spawn/spawn.ts";
import * as x from "../../xproc/mod.ts";
import { interceptCalls, openDescriptors } from "../support/linux.ts";
import { denoLink } from "../support/programs.ts";
import { execute, executeForJson, fixture, runtime, script } from "../support/runtime.ts";
import { allGone, isRunning, ps, startProgram } from "../support/targets.ts";
import { defer, disposing, eventually, linuxTest as test, scratch } from "../support/test.ts";

const started = (command, options = {}, placement = {}) => disposing(startChild(command, options, placement));
const scenario = (name, argument = null) => fixture("spawning", name, JSON.stringify(argument));
const isNonBlocking = (fdinfo) => (parseInt(/flags:\s*(\d+)/.exec(fdinfo)[1], 8) & constants.O_NONBLOCK) !== 0;

/** A program that is started directly, by way of the shell, and by a shell that stays. */
const SLEEPS = [["sleep", "100"], "sleep 100", "A=1 sleep 100", "sleep 100; exit"];

test("a child shows as its program as soon as spawn returns, every time", () => {
  for (let count = 0; count < 60; count++) {
    const child = spawn(SLEEPS[count % 3]);
    const args = readFileSync(`/proc/${child.pid}/cmdline`, "utf8");
    child[Symbol.dispose]();
    assert.equal(args, "sleep\x00100\0");
  }
});

test("the caller's ends of the pipes are non-blocking, and the child's are not", () => {
  const { pid } = started("sleep 100");
  for (const fd of [0, 1]) {
    const pipe = readlinkSync(`/proc/${pid}/fd/${fd}`);
    const own = readdirSync("/proc/self/fd").filter((each) => {
      return existsSync(`/proc/self/fd/${each}`) && readlinkSync(`/proc/self/fd/${each}`) === pipe;
    });
    assert.deepEqual(own.map((each) => isNonBlocking(readFileSync(`/proc/self/fdinfo/${each}`, "utf8"))), [true]);
    assert.equal(isNonBlocking(readFileSync(`/proc/${pid}/fdinfo/${fd}`, "utf8")), false);
  }
});

test("each stream can be inherited or not", async () => {
  const body = "cat; echo ' out'; echo err >&2";
  const cases = [
    [["sh", "-c", body], "inherit inherit output", 'own out\nerr\n""\n', ""],
    [`A=1 sh -c "${body}"`, "inherit inherit inherit", 'own out\n""\n', "err\n"],
    [body, "inherit pipe inherit", '"own out\\n"\n', "err\n"],
    [`A=1 sh -c "${body}"`, "pipe inherit output", 'piped out\nerr\n""\n', ""],
  ];
  for (const [command, choice, ...expected] of cases) {
    const [input, output, errors] = choice.split(" ");
    const argv = scenario("streams", { command, streams: { input, output, errors } });
    const { stdout, stderr } = await execute(argv, { input: "own" });
    assert.deepEqual([stdout, stderr], expected, choice);
  }
});

test("an inherited stream is blocking, whatever the runtime had made of it", async () => {
  const argv = scenario("inheritUsed", "grep -h ^flags /proc/self/fdinfo/0 /proc/self/fdinfo/1");
  const { stdout } = await execute(["sh", "-c", 'echo | "$@" | cat', "sh", ...argv]);
  assert.deepEqual(stdout.split("\n").slice(0, 2).map(isNonBlocking), [false, false]);
});

test("a child stays in the caller's process group, unless it is to have its own", () => {
  for (const command of SLEEPS) {
    assert.equal(ps(started(command).pid, "pgid"), ps(process.pid, "pgid"));
    const { pid } = started(command, {}, { hasOwnGroup: true });
    assert.equal(ps(pid, "pgid"), String(pid));
  }
});

test("if an enclosure fails, the command never runs and nothing is left", async () => {
  const cwd = scratch();
  const before = openDescriptors();
  for (const command of [["touch", "ran"], "touch ran", ": >ran"]) {
    let pid;
    const admit = (child) => {
      pid = child.pid;
      throw new Error("no room");
    };
    assert.throws(() => started(command, { cwd, env: { PATH: "/usr/bin:/bin" } }, { enclosure: { admit } }), /no room/);
    assert.deepEqual([ps(pid, "pid"), readdirSync(cwd)], ["", []]);
  }
  await eventually(() => openDescriptors() <= before);
});

test("disposing spares an older process that holds the output, and a reader of it", async () => {
  const waits = 'echo 0; read -r path; exec 3>"$path"; echo opened; exec sleep 100';
  const older = await startProgram(["sh", "-c", waits]);
  const child = started("sleep 100 & echo $!");
  await child.wait();
  const holder = Number(child.output());
  const path = `/proc/${holder}/fd/1`;
  older.child.stdin.write(`${path}\n`);
  await eventually(() => older.text.stdout.includes("opened"));
  const reader = await startProgram(["sh", "-c", `exec 3<${path}; echo 0; exec sleep 100`]);
  const own = openSync(path, "w");
  defer(() => closeSync(own));
  child[Symbol.dispose]();
  await allGone([holder]);
  assert.deepEqual([older.pid, reader.pid].map(isRunning), [true, true]);
});

test("disposing ends a holder of the output together with its descendants", async () => {
  const child = started("(sleep 100 >/dev/null 2>&1 & echo $!; wait) &");
  await child.wait();
  const descendant = Number(await eventually(() => child.output()));
  child[Symbol.dispose]();
  await allGone([descendant]);
});

test("disposing of a child that finished and closed its output asks nothing of the system", async () => {
  const calls = [];
  interceptCalls((symbol, _args, call) => calls.push(symbol) && call());
  const child = started("sleep 0");
  await child.wait();
  calls.length = 0;
  child[Symbol.dispose]();
  assert.deepEqual(calls, []);
});

test("children can be killed, awaited and disposed of when no descriptor is left", async () => {
  const result = await executeForJson(scenario("exhaust"));
  assert.deepEqual(result, { refusal: "EMFILE", killed: [143], disposed: 137 });
});

test("exit codes are known although SIGCHLD was inherited as ignored", async () => {
  assert.equal(await executeForJson(["env", "--ignore-signal=CHLD", ...scenario("exitCode", "exit 7")]), 7);
});

test(
  "under a partial --allow-env, a child gets the variables that were set",
  { only: runtime === "deno" },
  async () => {
    const link = denoLink();
    for (const flags of [["--allow-env=ALLOWED"], ["--allow-env", "--deny-env=OTHER"]]) {
      const deno = [link, "run", "--no-prompt", "--no-config", "--allow-ffi", ...flags];
      const argv = ["env", "INHERITED=kept", ...deno, script("tests/fixtures/spawning.ts"), "setVariable"];
      assert.equal(await executeForJson(argv), "set late\nkept\n");
    }
  },
);

test("xproc does not wait for ever on a server that a child left, and kills it by the child's pid", async () => {
  const pid = x.spawn_child_proc_id("sleep 100 & echo $!", true);
  const server = Number(x.read_from_stdout_for_child_proc_id(pid));
  assert.deepEqual([x.child_proc_id_is_complete(pid), isRunning(server), x.proc_id_kill(pid)], [true, true, true]);
  await allGone([server]);
  assert.deepEqual([x.proc_id_kill(pid), x.errno()], [false, platform().errnos.ESRCH]);
  assert.deepEqual([x.free_stdout_for_child_proc_id(pid), x.free_stdin_for_child_proc_id(pid)], [true, true]);
});

test("xproc drops environment entries that have no =, and an empty environment is no failure", () => {
  const streams = { input: "pipe", output: "pipe", errors: "output" };
  for (const [environment, expected] of [[["A=1", "BARE", "B="], ["A=1", "B="]], [[], []]]) {
    const child = platform().spawn({ command: ["sleep", "100"], cwd: undefined, environment, streams });
    defer(() => (child.signal(9), child.reap(true), child.close()));
    assert.deepEqual([x.environ_from_proc_id(child.pid), x.errno()], [expected, 0]);
  }
});
