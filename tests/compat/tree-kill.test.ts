import assert from "node:assert/strict";
import process from "node:process";
import { promisify } from "node:util";
import { root as asRoot } from "../support/linux.ts";
import { commandLine, execute, fixture } from "../support/runtime.ts";
import { ABSENT_PID, allGone, isRunning, ps, startZombie } from "../support/targets.ts";
import { eventually, test } from "../support/test.ts";
import { agreed, calledBack, isNode, pair, play, playBoth, startTree } from "./support.ts";

const treeKill = await pair("tree-kill");
const DONE = { when: "later", error: undefined, value: undefined };

test("tree-kill ends a whole tree and nothing else, however the pid and the signal are given", async () => {
  const bystander = await startTree();
  const forms = [
    [(pid) => [pid], "SIGTERM"],
    [(pid) => [`${pid}\n`, undefined], "SIGTERM"],
    [(pid) => [pid, null], "SIGTERM"],
    [(pid) => [String(pid), "SIGKILL"], "SIGKILL"],
    [(pid) => [pid, 14], "SIGALRM"],
  ];
  for (const [argumentsFor, signal] of forms) {
    for (const kill of isNode ? treeKill.both : [treeKill.ours]) {
      const { root, all, exited } = await startTree();
      const result = await calledBack((done) => kill(...argumentsFor(root), done));
      assert.deepEqual(result, DONE, `${kill.name} ${argumentsFor}`);
      await allGone(all);
      // The original signals children first, so their shell may be quick enough to exit by itself.
      if (kill === treeKill.ours) assert.equal((await exited).signal, signal);
    }
  }
  assert.ok(bystander.all.every(isRunning));
});

test("tree-kill stops and continues a tree under promisify", async () => {
  const { root, all } = await startTree();
  for (const kill of treeKill.both.map((each) => promisify(each))) {
    await kill(root, "SIGSTOP");
    await eventually(() => all.every((pid) => ps(pid, "s").startsWith("T")));
    await kill(root, "SIGCONT");
    await eventually(() => all.every((pid) => ps(pid, "s").startsWith("S")));
  }
});

test("tree-kill takes a negative pid for a process group", async () => {
  for (const kill of treeKill.both) {
    const { root, all } = await startTree({ detached: true });
    await promisify(kill)(-root);
    await allGone(all);
  }
});

test("tree-kill has no error for signal 0, a zombie or a root that has gone", async () => {
  const [{ root, all }, zombie] = [await startTree(), await startZombie()];
  for (const args of [[root, 0], [zombie.pid], [ABSENT_PID], [ABSENT_PID, 0]]) {
    assert.deepEqual(await agreed(treeKill, (kill) => calledBack((done) => kill(...args, done))), DONE);
  }
  assert.ok([...all, zombie.parent].every(isRunning));
  const unheard = await playBoth("tree-kill", "unheard", ABSENT_PID);
  assert.deepEqual(unheard, { code: 0, signal: null, said: [] });
});

test("tree-kill gives a bad pid to the callback, or else throws it", async () => {
  for (const pid of [undefined, null, "", "server", NaN, {}]) {
    const { when, error } = await agreed(treeKill, (kill) => calledBack((done) => kill(pid, done)));
    assert.deepEqual([when, error.message], ["at once", "pid must be a number"]);
    for (const kill of treeKill.both) assert.throws(() => kill(pid), { message: "pid must be a number" });
  }
});

test("tree-kill reports a bad signal, and sends nothing", async () => {
  const { root, all } = await startTree();
  for (const [signal, code] of [["SIGNOTHING", "ERR_UNKNOWN_SIGNAL"], [100, "EINVAL"], [1000, "EINVAL"]]) {
    const { when, error } = await calledBack((done) => treeKill.ours(root, signal, done));
    assert.deepEqual([when, error.code], ["later", code]);
    if (isNode) await assert.rejects(promisify(treeKill.theirs)(root, signal), { code });
  }
  assert.ok(all.every(isRunning));
});

// The original is never given these, and signal 0 would do no harm if a refusal were missing.
test("tree-kill refuses what would reach strangers", async () => {
  for (const pid of [0, "0", -1, "-1", 1]) {
    await assert.rejects(promisify(treeKill.ours)(pid, 0), { name: "RangeError", message: /is refused/ });
    assert.throws(() => treeKill.ours(pid, 0), RangeError);
  }
  for (const pid of ["2e5", "2nd", 2.5, 2e-7, [process.pid, 2]]) {
    await assert.rejects(promisify(treeKill.ours)(pid, 0), { message: "pid must be a number" });
  }
});

test("tree-kill reports a denial as EPERM, and throws it without a callback", { needs: asRoot }, async () => {
  const { root, all } = await startTree();
  const { said } = await playBoth("tree-kill", "denied", root);
  assert.deepEqual(said.map((line) => line.split(",")[0]), ["EPERM", "EPERM", "uncaught EPERM"]);
  assert.ok(all.every(isRunning));
});

test("tree-kill ends its caller too, once that has finished its turn", async () => {
  const outcome = await playBoth("tree-kill", "suicide", 0);
  assert.deepEqual(outcome, { code: null, signal: "SIGTERM", said: ["the turn went on"] });
  for (const side of ["ours", "theirs"]) {
    const caller = commandLine(fixture("drop_in", side, "tree-kill", "suicide"));
    const { stdout } = await execute(["sh", "-c", `(${caller} $$; :); :`]);
    assert.equal(stdout, "the turn went on\n");
  }
});

test("tree-kill has sent its signals by the time it returns", async () => {
  const { root, all } = await startTree();
  await play("ours", "tree-kill", "exiting", root);
  await allGone(all);
});
