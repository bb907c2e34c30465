import assert from "node:assert/strict";
import process from "node:process";
import { root as asRoot } from "../support/linux.ts";
import { ABSENT_PID, start, startNamed, startShell, startZombie } from "../support/targets.ts";
import { marker, test } from "../support/test.ts";
import { agreed, assertNear, freeze, pair, playBoth, settled, startLinked, startTree } from "./support.ts";

const psList = await pair("ps-list");
const findProcess = await pair("find-process");

test("ps-list describes plain, linked, long-named and finished processes alike", async () => {
  const others = [await startLinked(marker()), await startNamed(`a long ${marker()}`), await startZombie()];
  const pids = [...(await startTree()).all, ...others.map(({ pid }) => pid)];
  const rows = await agreed(psList, async (list) =>
    (await list()).filter(({ pid }) => pids.includes(pid))
      .map((row) => ({ ...row, cpu: typeof row.cpu, startTime: row.startTime instanceof Date })));
  assert.equal(rows.length, pids.length);
});

test("ps-list has percentages of a process's life and of memory", async () => {
  const { pid } = await start("allocate", { args: [64] });
  await freeze(pid);
  const rowBy = async (list) => (await list()).find((row) => row.pid === pid);
  const [before, actual, after] = [await rowBy(psList.theirs), await rowBy(psList.ours), await rowBy(psList.theirs)];
  assert.ok(actual.cpu > 0 && actual.memory > 0);
  // The share of a stopped process only falls.
  assert.ok(actual.cpu <= before.cpu * 1.2 + 1 && actual.cpu >= after.cpu * 0.8 - 1, `${before.cpu} ${actual.cpu}`);
  assertNear(actual.memory, before.memory, 0.11, "memory");
  assertNear(actual.startTime, before.startTime, 2000, "startTime");
});

test("ps-list can leave other users out, and has a path for what it may not read", { needs: asRoot }, async () => {
  const { pid } = await startShell();
  const { said } = await playBoth("ps-list", "hidden", pid);
  assert.deepEqual(said, ["true,false,/bin/sh,sh"]);
});

test("find-process describes a pid by its first argument", async () => {
  const name = marker();
  const [{ root, leaf }, linked, zombie] = [await startTree(), await startLinked(name), await startZombie()];
  const titled = await startShell(":", { argv0: "npm run dev" });
  for (const pid of [root, String(leaf), zombie.pid, titled.pid, ABSENT_PID, 0, 2 ** 40]) {
    await agreed(findProcess, (find) => find("pid", pid));
  }
  const [row] = await agreed(findProcess, (find) => find("pid", linked.pid));
  assert.deepEqual([row.name, row.bin, row.ppid], [name, linked.argv[0], process.pid]);
});

test("find-process takes a name for a case-sensitive pattern, or strictly for the program", async () => {
  const name = marker();
  const [exact, longer] = [await startLinked(name), await startLinked(`${name}x`)];
  const [capital, mention] = [await startLinked(name.toUpperCase()), await startShell(":", { args: [name] })];
  const cases = [
    [[name], [exact, longer, mention]],
    [[name, false], [exact, longer, mention]],
    [[`${name}.? -c`], [exact, longer]],
    [[new RegExp(name, "gi"), true], [exact, longer, capital, mention]],
    [[name, true], [exact]],
    [[name, { strict: true, logLevel: "error" }], [exact]],
    [[marker()], []],
  ];
  for (const [args, expected] of cases) {
    const rows = await agreed(findProcess, (find) => find("name", ...args));
    assert.deepEqual(rows.map(({ pid }) => pid), expected.map(({ pid }) => pid), String(args));
  }
});

test("find-process finds its caller unless told to skip it", async () => {
  const hasCaller = async (options) =>
    (await findProcess.ours("name", "", options)).some(({ pid }) => pid === process.pid);
  assert.deepEqual([await hasCaller(), await hasCaller({ skipSelf: true })], [true, false]);
});

test("find-process rejects bad arguments, and never takes a missing name for all", async () => {
  for (const args of [["user", 1], ["pid", "server"], ["pid", -1], ["port", "http"], ["port", 1.5]]) {
    assert.ok((await agreed(findProcess, (find) => settled(() => find(...args)))).error);
  }
  for (const name of [undefined, null]) await assert.rejects(findProcess.ours("name", name), TypeError);
  await assert.rejects(findProcess.ours("name", "("), SyntaxError);
});
