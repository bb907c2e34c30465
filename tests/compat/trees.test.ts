import assert from "node:assert/strict";
import { setPriority } from "node:os";
import process from "node:process";
import { ABSENT_PID, start, startNamed, startZombie } from "../support/targets.ts";
import { marker, test } from "../support/test.ts";
import { agreed, calledBack, freeze, pair, settled, startTree } from "./support.ts";

const pidtree = await pair("pidtree");
const psTree = await pair("ps-tree");

test("pidtree lists a tree generation by generation, by promise and by callback", async () => {
  const { root, branch, leaf, grandchild } = await startTree();
  assert.deepEqual(await agreed(pidtree, (list) => list(root)), [branch, leaf, grandchild]);
  for (const options of [undefined, null, { root: true }, { advanced: true }, { root: 1, advanced: 1, other: 1 }]) {
    for (const pid of [root, String(root), leaf]) await agreed(pidtree, (list) => list(pid, options));
    await agreed(pidtree, (list) => calledBack((done) => list(root, options, done)));
  }
  const outcome = await agreed(pidtree, (list) => calledBack((done) => list(branch, done)));
  assert.deepEqual(outcome, { when: "later", error: null, value: [grandchild] });
  assert.equal(pidtree.ours(root, () => {}), undefined);
});

test("pidtree takes -1 for everything, and 0 for a root", async () => {
  const { all } = await startTree();
  const known = [0, 1, process.pid, ...all];
  for (const pid of [-1, "-1", 0]) {
    for (const options of [{}, { root: true }, { root: true, advanced: true }]) {
      const isKnown = (entry) => known.includes(entry.pid ?? entry);
      const found = await agreed(pidtree, async (list) => (await list(pid, options)).filter(isKnown));
      assert.ok(found.length > all.length);
    }
  }
});

test("pidtree has its two errors", async () => {
  const cases = [
    ...[undefined, null, "server", -2, NaN].map((pid) => [pid, "The pid provided is invalid"]),
    ...[ABSENT_PID, 2 ** 40].map((pid) => [pid, "No matching pid found"]),
  ];
  for (const [pid, message] of cases) {
    assert.equal((await agreed(pidtree, (list) => settled(() => list(pid)))).error.message, message);
    await agreed(pidtree, (list) => calledBack((done) => list(pid, done)));
  }
});

test("ps-tree gives the columns of ps, as strings", async () => {
  const { root, branch, leaf, grandchild } = await startTree();
  await freeze(leaf);
  for (const pid of [root, String(root)]) {
    const { when, error, value } = await agreed(psTree, (list) => calledBack((done) => list(pid, done)));
    assert.deepEqual([when, error, value.length], ["later", null, 3]);
    const row = value.find(({ PID }) => PID === String(grandchild));
    assert.deepEqual(row, { PPID: String(branch), PID: String(grandchild), STAT: row.STAT, COMMAND: "sleep" });
  }
});

test("ps-tree shows a zombie, a session's leader, threads, a low priority and a long name as ps does", async () => {
  const [zombie, leader] = [await startZombie(), await startTree({ detached: true })];
  const [threaded, named] = [await start(), await startNamed(`a long ${marker()}`)];
  setPriority(named.pid, 19);
  await freeze(threaded.pid);
  const pids = [zombie.pid, leader.root, threaded.pid, named.pid].map(String);
  const rows = await agreed(psTree, async (list) => {
    const { value } = await calledBack((done) => list(process.pid, done));
    return pids.map((pid) => value.find(({ PID }) => PID === pid));
  });
  assert.match(rows.map(({ STAT }) => STAT).join(), /^ZN?,SN?s,TN?l,SN$/);
});

test("ps-tree gives nothing for what is no process, and needs a callback", async () => {
  for (const pid of [ABSENT_PID, 2 ** 40, -1, undefined, "server"]) {
    const outcome = await agreed(psTree, (list) => calledBack((done) => list(pid, done)));
    assert.deepEqual(outcome, { when: "later", error: null, value: [] });
  }
  assert.ok((await agreed(psTree, (list) => calledBack(() => list(process.pid)))).thrown);
});
