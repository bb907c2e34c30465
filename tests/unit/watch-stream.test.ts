// A watch on a made-up table, which can be as large and as wild as a test likes.

import assert from "node:assert/strict";
import { watch } from "../../mod.ts";
import { ProcessError } from "../../platforms/error.ts";
import { platform, usePlatform } from "../../platforms/select.ts";
import { Pacer } from "../../process/observe/watch_pacer.ts";
import { defer, eventually, sleep, test } from "../support/test.ts";
import { record } from "../support/watching.ts";

const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

/** `nextPids` gives the table for each look. */
function useTables(nextPids, methods = {}) {
  const real = platform();
  let living = new Set();
  const read = (pid) => {
    if (!living.has(pid)) throw new ProcessError("ESRCH", "read", pid);
    const fields = { birth: 1, state: "sleeping", kernel: false, name: "a", activity: 0, confirm: 0, close: 0 };
    return { pid, ...Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, () => value])), ...methods };
  };
  const table = () => ({ pids: [...living = new Set(nextPids())], read, release() {} });
  usePlatform({ ...real, table, read, exists: (pid) => living.has(pid), surveyor: undefined, notices: undefined });
  defer(() => usePlatform(real));
}

test("a storm with no consumer is kept to a bound, and then made good from the table", async () => {
  let [looks, isStorm] = [0, true];
  useTables(() => isStorm ? range(++looks * 500, 500) : [7]);
  const events = watch({ fields: [], interval: 1 });
  await eventually(() => looks > 5);
  await sleep(50);
  assert.equal(looks, 6);

  isStorm = false;
  const { all, seen } = record(events);
  await seen("start", 7);
  const living = new Set(range(500, 500));
  for (const { type, process: { pid } } of all) {
    assert.equal(living.has(pid), type === "exit");
    if (type === "exit") living.delete(pid);
    else living.add(pid);
  }
  assert.deepEqual([...living], [7]);
});

test("a process that is first seen in the middle of an exec starts once that is over, or it has gone", async () => {
  let look = 0;
  useTables(() => [[], [7, 8], [7, 8]][look++] ?? [7], {
    activity: () => look,
    image: () => look > 3 ? "loaded" : "",
    name: () => look > 3 ? "whole" : "half",
  });
  const { all, seen } = record(watch({ fields: ["name"], interval: 1 }));
  await seen("start", 7);
  const told = all.map(({ type, process: { pid, name } }) => `${type} ${pid} ${name}`);
  assert.deepEqual(told, ["start 8 half", "exit 8 half", "start 7 whole"]);
});

test("in a large table an idle process is checked in every eighth round, and a match in each", () => {
  const pacer = new Pacer(100);
  const [pids, checks] = [range(1, 3000), new Map()];
  const activityOf = (pid) => checks.set(pid, (checks.get(pid) ?? 0) + 1) && 0;
  for (let round = 0; round < 100; round++) {
    if (round === 20) checks.clear();
    for (const [pid, activity] of pacer.round({ pids, activityOf }).changed) pacer.wasRead(pid, activity, pid === 1);
  }
  assert.deepEqual([checks.get(1), ...new Set(pids.slice(1).map((pid) => checks.get(pid)))], [80, 10]);
});
