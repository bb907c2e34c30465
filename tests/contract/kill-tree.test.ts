import { isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { find, isAlive, killTree, suspend, terminate } from "../../mod.ts";
import { commandLine, execute, executeForJson, fixture, launch } from "../support/runtime.ts";
import {
  ABSENT_PID,
  allGone,
  isRunning,
  processError,
  ps,
  start,
  startProgram,
  startShell,
  targetArgv,
} from "../support/targets.ts";
import { eventually, marker, scratch, sleep, test } from "../support/test.ts";
import { recordSignals } from "../support/trees.ts";

const linesOf = (file) => existsSync(file) ? readFileSync(file, "utf8").trim().split("\n").map(Number) : [];

test("killTree ends a tree with a stopped member, and nothing else", async () => {
  const bystander = await start();
  const { pid, report: { first, second, grandchild } } = await start("tree");
  suspend(first);
  const signalled = killTree(pid);
  const members = [pid, first, second, grandchild];
  assert.deepEqual(members.filter((member) => !signalled.includes(member)), []);
  if (isUnix) assert.equal(signalled.length, members.length);
  assert.equal(signalled[0], pid);
  await allGone(members);
  assert.equal(isRunning(bystander.pid), true);
  assert.throws(() => killTree(ABSENT_PID), processError("ESRCH", ABSENT_PID));
});

test("a member that handles the signal is not left stopped", { only: isUnix }, async () => {
  const { pid, report: { first, second, grandchild } } = await start("tree", { args: ["stubborn"] });
  suspend(second);
  killTree(pid);
  await allGone([pid, first]);
  for (const survivor of [second, grandchild]) assert.match(ps(survivor, "s"), /^[^TZ]/);
});

test("killTree with SIGSTOP leaves the tree stopped, until SIGCONT", { only: isUnix }, async () => {
  const { pid, report } = await start("tree");
  const states = () => [pid, ...Object.values(report)].map((member) => ps(member, "s")[0]).join("");
  killTree(pid, "SIGSTOP");
  assert.equal(states(), "TTTT");
  killTree(pid, "SIGCONT");
  assert.doesNotMatch(states(), /T/);
});

test("no member of a tree that keeps starting programs survives", async () => {
  const file = join(scratch(), "pids");
  const { pid } = await start("forker", { args: [file] });
  await eventually(() => linesOf(file).length >= 4);
  killTree(pid, "SIGKILL");
  await allGone([pid, ...linesOf(file)]);
  await eventually(() => find({ cmdline: file }).length === 0);
});

test("no member of a tree that forks as fast as it can survives", { only: isUnix }, async () => {
  for (let round = 0; round < 5; round++) {
    const file = join(scratch(), "pids");
    const mark = marker();
    const breed = `breed() { i=0; while [ $((i+=1)) -le 150 ]; do sleep 100 & echo $! >>${file}; done; wait; }`;
    const { pid } = launch(["/bin/sh", "-c", `${breed}; breed & (breed & breed) & breed`], {
      env: { ...process.env, [mark]: "1" },
      stdio: "ignore",
    });
    await eventually(() => linesOf(file).length > round * 10);
    killTree(pid, round % 2 === 0 ? "SIGTERM" : "SIGKILL");
    await eventually(() => find({ env: { [mark]: true } }).length === 0, "the end of every member");
    await allGone([pid, ...linesOf(file).slice(-8)]);
  }
});

test("terminate with tree asks all, forces the rest, and waits for them", async () => {
  const { pid, report } = await start("tree", { args: [isUnix ? "stubborn" : "idle"] });
  await terminate(pid, { tree: true, timeout: 200 });
  for (const member of [pid, ...Object.values(report)]) assert.equal(isAlive(member) || isRunning(member), false);
});

test("an exit handler can kill a tree", async () => {
  const members = await executeForJson(fixture("scenario", "killTreeOnExit", commandLine(targetArgv("tree"))));
  assert.equal(Object.keys(members).length, 4);
  await allGone(Object.values(members));
});

test("a caller inside the tree is spared, and gets no SIGHUP", { only: isUnix }, async () => {
  const inner = `sleep 100 >/dev/null 2>&1 & echo $!; ${commandLine(fixture("scenario", "killParentsTree"))}; exit 0`;
  const { pid, signal, stdout } = await execute(["/bin/sh", "-c", inner], { detached: true });
  const [sibling, report] = stdout.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(report.signalled, [pid, sibling]);
  assert.equal(signal, "SIGKILL");
  await allGone([sibling]);
});

test("a caller that names itself goes last", async () => {
  const { code, stdout } = await execute(fixture("scenario", "killOwnTree", commandLine(targetArgv("idle"))));
  assert.notEqual(code, 0);
  assert.match(stdout, /^\d+\n$/);
  await allGone([Number(stdout)]);
});

test("a stopped process group that the kill orphans is not hung up", { only: isUnix }, async () => {
  const log = join(scratch(), "log");
  const member = `trap 'echo HUP >>${log}' HUP; trap 'echo TERM >>${log}; exit' TERM; echo 0 >>${log}.ready; ` +
    "while :; do sleep 0.05; done";
  const { pid } = launch(["perl", "-e", "fork or do { setpgrp; exec @ARGV }; sleep 100", "/bin/sh", "-c", member]);
  await eventually(() => existsSync(`${log}.ready`));
  killTree(pid);
  await eventually(() => existsSync(log));
  await sleep(100);
  assert.equal(readFileSync(log, "utf8"), "TERM\n");
});

test("only a signal that asks a suspended process to end wakes it", { only: isUnix }, async () => {
  const { pid, exited } = await startShell("trap : USR1; trap 'exit 3' TERM");
  suspend(pid);
  killTree(pid, "SIGUSR1");
  assert.match(ps(pid, "s"), /^T/);
  killTree(pid, "SIGTERM");
  assert.equal((await exited).code, 3);
});

test("a tree that does not grow is never stopped, and its parents go first", { only: isUnix }, async () => {
  const { pid, report: child } = await startShell("sleep 100 & report=$!");
  const sent = recordSignals();
  killTree(pid);
  assert.deepEqual(sent, [["SIGTERM", pid], ["SIGTERM", child]]);
});

test("terminate leaves no worker of a master that replaces them", { only: isUnix }, async () => {
  const file = join(scratch(), "pids");
  const master = `use Time::HiRes "time"; $| = 1; my $end = 9e9; $SIG{TERM} = sub { $end = time + 0.5 };
    sub worker { my $pid = fork; unless ($pid) { exec "sleep", 100 } open my $f, ">>", $ARGV[0]; print $f "$pid\\n" }
    worker; select undef, undef, undef, 0.05; print "0\\n";
    while (time < $end) { if (waitpid(-1, 1) > 0) { worker; $end += 0.1 } select undef, undef, undef, 0.01 }`;
  const { pid, exited } = await startProgram(["perl", "-e", master, file]);
  await eventually(() => ps(linesOf(file)[0], "comm") === "sleep");
  await terminate(pid, { tree: true, timeout: Infinity });
  assert.equal((await exited).code, 0);
  assert.equal(linesOf(file).length, 2);
  assert.deepEqual(linesOf(file).filter(isRunning), []);
});

test("terminate with parents first asks a child only once its parent has gone", { only: isUnix }, async () => {
  const { pid, child, report } = await startShell("sleep 100 & report=$!; trap '' TERM");
  const sent = recordSignals();
  const ending = terminate(pid, { tree: true, order: "parents-first", timeout: Infinity });
  await sleep(100);
  assert.deepEqual(sent, [["SIGTERM", pid]]);
  child.stdin.end();
  await ending;
  assert.deepEqual(sent, [["SIGTERM", pid], ["SIGTERM", report]]);
});

test("an aborted terminate rejects with the reason, and forces nothing", { only: isUnix }, async () => {
  const { pid } = await startShell("trap '' TERM");
  for (const tree of [false, true]) {
    const controller = new AbortController();
    const ending = terminate(pid, { tree, timeout: 0, signal: controller.signal });
    controller.abort("enough");
    await assert.rejects(ending, (reason) => reason === "enough");
  }
  await sleep(150);
  assert.equal(isRunning(pid), true);
});

test("terminate signals nothing if an option is wrong or it is aborted already", async () => {
  const { pid } = await start();
  const sent = recordSignals();
  await assert.rejects(terminate(pid, { order: "children-first" }), /order must be "all" or "parents-first"/);
  await assert.rejects(terminate(pid, { signal: "SIGTERM" }), /must be an AbortSignal/);
  await assert.rejects(terminate(pid, { signal: AbortSignal.abort("early") }), (reason) => reason === "early");
  assert.deepEqual(sent, []);
});
