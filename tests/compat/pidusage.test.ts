import assert from "node:assert/strict";
import process from "node:process";
import { ABSENT_PID, start } from "../support/targets.ts";
import { defer, eventually, test } from "../support/test.ts";
import { agreed, assertNear, calledBack, freeze, isNode, pair, play, settled, startTree } from "./support.ts";

const pidusage = await pair("pidusage");
const { ours, theirs } = pidusage;

/** A process that uses CPU time when told to. */
async function startSpinner() {
  defer(() => pidusage.both.forEach((each) => each.clear()));
  const { pid, child, text } = await start("spin");
  async function spin(milliseconds) {
    const before = text.stdout;
    child.stdin.write(`${milliseconds}\n`);
    await eventually(() => text.stdout !== before);
  }
  return { pid, spin };
}

test("pidusage gives the same record of a process", async () => {
  const { pid, spin } = await startSpinner();
  await spin(50);
  await freeze(pid);
  const before = Date.now();
  const [expected, actual] = [await theirs(pid), await ours(String(pid))];
  const taken = Date.now() - before;
  assert.deepEqual(Object.keys(actual), Object.keys(expected));
  for (const key of ["pid", "ppid", "ctime", "cpu"]) assert.equal(actual[key], expected[key], key);
  assert.ok(actual.ctime >= 40);
  assertNear(actual.memory, expected.memory, 2 * 2 ** 20, "memory");
  assertNear(actual.elapsed, expected.elapsed, taken + 50, "elapsed");
  assertNear(actual.timestamp, expected.timestamp, taken, "timestamp");
});

test("pidusage keeps each pid's history while the list changes", async () => {
  const [{ pid, spin }, { leaf, grandchild }] = [await startSpinner(), await startTree()];
  for (const usage of pidusage.both) {
    const start = Date.now();
    const first = (await usage([pid, leaf]))[pid];
    await usage(leaf);
    const begun = Date.now();
    await spin(200);
    const ended = Date.now();
    const second = await usage([grandchild, pid]);
    const used = (second[pid].ctime - first.ctime) * 100;
    const [least, most] = [used / (Date.now() - start + 20), used / (ended - begun - 20)];
    assert.ok(least > 0 && second[pid].cpu >= least && second[pid].cpu <= most, `${least} ${second[pid].cpu} ${most}`);
    assert.equal(second[grandchild].cpu, 0);
  }
});

test("pidusage starts afresh after clear and after maxage", async () => {
  const { pid, spin } = await startSpinner();
  for (const [options, forget] of [[{}, ours.clear], [{ maxage: 20 }], [{ maxage: 0 }]]) {
    ours.clear();
    await ours(pid, options);
    await spin(50);
    forget?.();
    assert.equal((await ours(pid, options)).cpu, 0);
  }
});

test("pidusage with usePs starts from the average over a process's life", async () => {
  const { pid, spin } = await startSpinner();
  await spin(50);
  const { cpu, ctime, elapsed } = await ours(pid, { usePs: true });
  assertNear(cpu, ctime / elapsed * 100, cpu / 2, "cpu");
  assert.ok(cpu > 0);
});

test("pidusage leaves out the pids that have gone, and is ENOENT if all have", async () => {
  const { leaf } = await startTree();
  // Without usePs, the original on Linux has null for each instead.
  const options = { usePs: true };
  const keys = await agreed(pidusage, async (usage) => Object.keys(await usage([leaf, 4_194_303, leaf], options)));
  assert.deepEqual(keys, [String(leaf)]);
  const outcomes = [
    await agreed(pidusage, (usage) => settled(() => usage([4_194_303, 4_194_302], options))),
    await agreed(pidusage, (usage) => settled(() => usage(ABSENT_PID))),
    await calledBack((done) => ours([ABSENT_PID], done)),
  ];
  for (const { error } of outcomes) assert.equal(error.code, "ENOENT");
});

test("pidusage calls back later, but at once for bad pids", async () => {
  const { leaf } = await startTree();
  for (const args of [[leaf], [[leaf], {}], [leaf, undefined]]) {
    for (const usage of isNode ? pidusage.both : [ours]) {
      const { when, error, value } = await calledBack((done) => usage(...args, done));
      assert.deepEqual([when, error, (Array.isArray(args[0]) ? value[leaf] : value).pid], ["later", null, leaf]);
    }
  }
  for (const pids of [[], undefined, -1, "server", [leaf, null]]) {
    const given = () => Array.isArray(pids) ? [...pids] : pids;
    assert.equal((await agreed(pidusage, (usage) => settled(() => usage(given())))).error.name, "TypeError");
    await agreed(pidusage, (usage) => calledBack((done) => usage(given(), done)));
  }
});

test("pidusage's history does not keep its caller alive", async () => {
  assert.deepEqual(await play("ours", "pidusage", "unheard", process.pid), { code: 0, signal: null, said: [] });
});
