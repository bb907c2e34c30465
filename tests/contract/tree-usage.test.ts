import { isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { monitor } from "../../mod.ts";
import { ABSENT_PID, allGone, plainShell, start, startShell } from "../support/targets.ts";
import { disposing, eventually, test } from "../support/test.ts";

const sum = (samples, key) => samples.reduce((total, sample) => total + sample[key], 0);

test("a tree's row is the sum of its members, and keeps the time of one that has gone", async () => {
  const { pid, report: { first, second, grandchild } } = await start("tree");
  const [each, trees] = [[pid, first, second, grandchild], [first, ABSENT_PID, pid]].map((pids, index) =>
    disposing(monitor({ pids, tree: index > 0 }))
  );
  const everyTree = disposing(monitor({ tree: true }));
  const treeOf = (usage, root) => usage.sample().find((sample) => sample.pid === root);
  const before = each.sample();
  const [whole, branch, ofAll] = [treeOf(trees, pid), treeOf(trees, first), treeOf(everyTree, pid)];
  const after = each.sample();
  assert.equal(whole.cpu, null);
  for (const { cpuTime, rss } of [whole, ofAll]) {
    assert.ok(cpuTime >= sum(before, "cpuTime") - 1 && cpuTime <= sum(after, "cpuTime") + 50, `${cpuTime} ms`);
    assert.ok(Math.abs(rss / sum(after, "rss") - 1) < 0.2, `${rss} bytes`);
  }
  assert.ok(branch.rss < whole.rss * 0.75 && branch.rss > whole.rss * 0.25);

  process.kill(second, "SIGKILL");
  await allGone([second]);
  const later = treeOf(trees, pid);
  assert.ok(later.cpuTime >= whole.cpuTime && later.cpu >= 0 && later.rss < whole.rss);
});

test("a tree has the CPU time of lives between two samples, as their shell counts it", { only: isUnix }, async () => {
  const work = "(i=0; while [ $i -lt 4000 ]; do i=$((i+1)); done)";
  const { pid, child, text } = await startShell(
    `echo 0; read -r line; n=0; while [ $n -lt 25 ]; do ${work}; n=$((n+1)); done; times`,
    { shell: plainShell },
  );
  const [often, twice] = [0, 1].map(() => disposing(monitor({ pids: [pid], tree: true })));
  const [first] = twice.sample();
  child.stdin.write("\n");
  const seen = [];
  await eventually(() => seen.push(often.sample()[0].cpuTime) && text.stdout.endsWith("s\n0\n"));
  const byShell = [...text.stdout.matchAll(/(\d+)m([\d.]+)s/g)].reduce((ms, [, m, s]) => ms + m * 60_000 + s * 1000, 0);
  assert.ok(byShell - first.cpuTime > 40, `the work took only ${byShell} ms`);
  for (const usage of [often, twice]) {
    const [{ cpuTime }] = usage.sample();
    assert.ok(Math.abs(cpuTime - byShell) <= 40 + byShell / 20, `${cpuTime} ms for ${byShell}`);
  }
  assert.deepEqual(seen, seen.toSorted((a, b) => a - b));
});

test("tree must be true or false", () => {
  assert.throws(() => monitor({ tree: 1 }), TypeError);
});
