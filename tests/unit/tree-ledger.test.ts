import assert from "node:assert/strict";
import fc from "fast-check";
import { TreeLedger } from "../../process/observe/tree_ledger.ts";
import { check } from "../support/properties.ts";
import { test } from "../support/test.ts";

/** The CPU time of the tree of `root` after each sample. A row is pid, ppid, own time, children's time and birth. */
function totals(root, ...samples) {
  const ledger = new TreeLedger();
  return samples.map((rows) => {
    const readings = rows.map(([pid, ppid, own, children = 0, birth = 1]) => (
      { pid, ppid, birth, rss: 0, times: typeof own === "number" ? { own, children } : own }
    ));
    return ledger.update(readings).get(root).cpuTime;
  });
}

test("a child that is collected just after its parent was read is not counted twice", () => {
  assert.deepEqual(totals(1, [[1, 0, 5], [2, 1, 900]], [[1, 0, 5]], [[1, 0, 5, 930]]), [905, 905, 935]);
});

test("a child whose time its parent is never given takes nothing from the others", () => {
  const later = [50, 100, 2000].map((children) => [[1, 0, 0, children]]);
  assert.deepEqual(totals(1, [[1, 0, 0], [2, 1, 900]], ...later), [900, 950, 1000, 2900]);
});

test("an orphan leaves its time with its tree, and is no news to the process that collects it", () => {
  const before = [[1, 0, 0], [2, 1, 0], [3, 2, 100], [4, 3, 900]];
  const adopted = [[1, 0, 0], [2, 1, 0, 100], [4, 1, 950]];
  const collected = [[1, 0, 0, 950], [2, 1, 0, 100]];
  assert.deepEqual(totals(2, before, adopted, collected), [1000, 1000, 1000]);
  assert.deepEqual(totals(1, before, adopted, collected), [1000, 1050, 1050]);
  assert.deepEqual(totals(1, before, collected), [1000, 1050]);
});

test("a reused pid is a new member, and a zombie that has lost its figures is not", () => {
  assert.deepEqual(totals(1, [[1, 0, 0], [2, 1, 900]], [[1, 0, 0, 900], [2, 1, 30, 0, 2]]), [900, 930]);
  assert.deepEqual(totals(1, [[1, 0, 0], [2, 1, 900]], [[1, 0, 0], [2, 1, null, 0, 0]], [[1, 0, 0, 910]]), [
    900,
    900,
    910,
  ]);
});

test("the life of a member that was denied does not arrive all at once", () => {
  assert.deepEqual(totals(1, [[1, 0, 5], [2, 1, "denied"]], [[1, 0, 5, 90_000]], [[1, 0, 5, 90_040]]), [5, 5, 45]);
  assert.deepEqual(totals(1, [[1, 0, "denied"]], [[1, 0, 90_000]], [[1, 0, 90_040]]), [null, 0, 40]);
});

test("whatever forks, works and is collected, the total is what was used, to Linux's rounding", () => {
  const step = fc.tuple(fc.constantFrom("fork", "work", "work", "exit", "sample"), fc.nat(), fc.nat(60));
  check(fc.array(step, { maxLength: 200, size: "max" }), (steps) => {
    const ledger = new TreeLedger();
    const living = [{ pid: 1, ppid: 0, own: 0, children: 0 }];
    let [used, latest, previous] = [0, 1, 0];
    for (const [action, choice, amount] of [...steps, ["sample", 0, 0]]) {
      const chosen = living[choice % living.length];
      if (action === "fork") living.push({ pid: ++latest, ppid: chosen.pid, own: 0, children: 0 });
      if (action === "work") [chosen.own, used] = [chosen.own + amount, used + amount];
      if (action === "exit" && chosen.pid !== 1 && !living.some(({ ppid }) => ppid === chosen.pid)) {
        living.find(({ pid }) => pid === chosen.ppid).children += chosen.own + chosen.children;
        living.splice(living.indexOf(chosen), 1);
      }
      if (action !== "sample") continue;
      const { cpuTime } = ledger.update(living.map(({ pid, ppid, own, children }) => (
        { pid, ppid, birth: 1, rss: 0, times: { own, children: children - children % 10 } }
      ))).get(1);
      assert.ok(
        cpuTime >= previous && cpuTime <= used && cpuTime >= used - 10 * living.length,
        `${cpuTime} of ${used}`,
      );
      previous = cpuTime;
    }
  });
});
