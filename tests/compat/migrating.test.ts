// Runs both cells of each row under "Native calls" in docs/migrating.md, among processes that a looser call would select.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import * as pidscope from "../../mod.ts";
import { hasPsutil, PYTHON } from "../support/programs.ts";
import { executeForJson, inCheckout } from "../support/runtime.ts";
import { ABSENT_PID, allGone, ps, start, startShell } from "../support/targets.ts";
import { defer, eventually, marker, test } from "../support/test.ts";
import { original } from "./packages.ts";
import { assertNear, bindUdp, freeze, startLinked, startTree } from "./support.ts";

const psutil = { psutil: hasPsutil() };

const [, page] = readFileSync(inCheckout("docs/migrating.md"), "utf8").split("\n## Native calls\n");
const sections = new Map(page.split(/^## /m)[0].split(/^### /m).slice(1).map((text) => [text.split("\n")[0], text]));
const unused = new Set(sections.keys());

/** The pairs of code in a section's table. */
function rowsOf(title) {
  unused.delete(title);
  const lines = sections.get(title).split("\n").filter((line) => line.startsWith("|")).slice(2);
  assert.ok(lines.length > 0);
  return lines.map((line) => /^\| `([^`]+)` +\| `([^`]+)` +\|/.exec(line).slice(1));
}

const AsyncFunction = (async () => {}).constructor;

/** The value of a cell. It sees pidscope's exports, `names`, and what its section's block of code defines. */
function evaluate(title, code, names) {
  const block = /^```js\n([^]*?)^```/m.exec(sections.get(title))?.[1].replace(/^import .*/gm, "") ?? "";
  const scope = { ...pidscope, basename, process, promisify, ...names };
  return new AsyncFunction(...Object.keys(scope), `${block}\nreturn ${code};`)(...Object.values(scope));
}

/** Figures that the two sides read at different moments, or round differently. */
const TOLERANCES = [[/startTime/, 3000], [/\.rss\b/, 2 ** 20], [/\.cpu\b/, 5], [/cpuTime/, 25]];

/** Lists of processes are compared by their pids, and only as far as the test's own processes go. */
function comparable(value, own) {
  if (value instanceof Date) return value.getTime();
  if (!Array.isArray(value) || value.length === 0) return value;
  const pids = value.map((each) => Number(each.pid ?? each.PID ?? each));
  return own !== undefined && !pids.some(Number.isNaN) ? pids.filter((pid) => own.includes(pid)) : value;
}

function assertSame(row, actual, expected, own) {
  const tolerance = TOLERANCES.find(([pattern]) => pattern.test(row[1]))?.[1];
  const [ours, theirs] = [comparable(actual, own), comparable(expected, own)];
  assert.ok(theirs !== undefined && theirs?.length !== 0 && theirs?.size !== 0, `${row[0]} shows nothing`);
  if (tolerance === undefined) assert.deepEqual(ours, theirs, `${row.join(" | ")}: ${ours} is not ${theirs}`);
  else assertNear(ours, theirs, tolerance, row[0]);
}

async function checkRows(title, names, own) {
  for (const row of rowsOf(title)) {
    const expected = await evaluate(title, row[0], names);
    assertSame(row, await evaluate(title, row[1], names), expected, own);
  }
}

/** A server with a client. */
async function startServer() {
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  return { pid, port, client: (await start("connect", { args: ["127.0.0.1", port] })).pid };
}

test("the rows for tree-kill", async () => {
  const treeKill = await original("tree-kill");
  for (const code of rowsOf("tree-kill").flat()) {
    const { root, all } = await startTree();
    await evaluate("tree-kill", code, { treeKill, pid: root });
    await allGone(all);
  }
  assert.throws(() => pidscope.killTree(ABSENT_PID), { code: "ESRCH" });
  await assert.rejects(pidscope.terminate(ABSENT_PID, { tree: true }), { code: "ESRCH" });
});

test("the rows for pidtree and ps-tree", async () => {
  const { root, all } = await startTree();
  const names = { pidtree: await original("pidtree"), psTree: await original("ps-tree"), pid: root };
  await checkRows("pidtree and ps-tree", names, [process.pid, ...all]);
});

test("the rows for pidusage", async () => {
  const pidusage = await original("pidusage");
  defer(pidusage.clear);
  await checkRows("pidusage", { pidusage, pid: (await startTree()).leaf });
});

test("the rows for ps-list", async () => {
  const [psList, { pid }] = [await original("ps-list"), await startLinked(marker(), ["two words"])];
  const row = (await psList()).find((each) => each.pid === pid);
  await checkRows("ps-list", { psList, pid, row }, [process.pid, pid]);
});

test("the rows for find-process", async () => {
  const [findProcess, word, server] = [await original("find-process"), marker(), await startServer()];
  const others = [word, word.toUpperCase(), `${word}x`].map((name) => startLinked(name, []));
  const shells = await Promise.all([...others, startLinked(marker(), [word])]);
  const own = [...shells.map(({ pid }) => pid), server.pid, server.client];
  const [row] = await findProcess("pid", own[0]);
  await checkRows("find-process", { findProcess, word, port: server.port, pid: own[0], row }, own);
});

test("the rows for pid-port", async () => {
  const { pid, port, client } = await startServer();
  await bindUdp(port, "127.0.0.2");
  await checkRows("pid-port", { ...await original("pid-port"), port, pid });
  const [, code] = rowsOf("pid-port").find(([theirs]) => theirs.includes("pidToPorts"));
  assert.deepEqual(await evaluate("pid-port", code, { pid: client }), new Set());
});

/** The values of Python expressions, in which `p` is the process `pid`. */
function inPython(pid, expressions) {
  const program = `import json, signal, sys
from psutil import *
pid = int(sys.argv[1])
p = Process(pid)
print(json.dumps([eval(code) for code in sys.argv[2:]], default=lambda other: other.pid))`;
  return executeForJson([PYTHON, "-c", program, String(pid), ...expressions], { env: {} });
}

test("the rows for reading with psutil", { needs: psutil }, async () => {
  const title = "psutil";
  const { root, all } = await startTree({ env: { PATH: process.env.PATH } });
  const server = await startServer();
  const isAboutSockets = ([theirs]) => theirs.includes("connections");
  for (const pid of [root, server.pid]) {
    const rows = rowsOf(title).filter((row) => isAboutSockets(row) === (pid === server.pid));
    const expected = await inPython(pid, rows.map(([theirs]) => theirs));
    for (const [index, row] of rows.entries()) {
      const actual = JSON.parse(JSON.stringify(await evaluate(title, row[1], { pid })));
      assertSame(row, actual, expected[index], isAboutSockets(row) ? undefined : [process.pid, ...all]);
    }
  }
});

/** Starts a process, and gives what becomes of it by `act`: the signal that ends it, or else its state. */
async function fateBy(code, act) {
  const { pid, exited } = await startShell();
  const stateIs = (letter) => eventually(() => ps(pid, "s").startsWith(letter));
  if (code.includes("resume")) await freeze(pid);
  await act(pid);
  if (/suspend|resume/.test(code)) return await stateIs(code.includes("suspend") ? "T" : "S");
  return (await exited).signal;
}

test("the rows for acting with psutil", { needs: psutil }, async () => {
  const title = "psutil, acting";
  for (const [theirs, ours] of rowsOf(title)) {
    const expected = await fateBy(theirs, (pid) => inPython(pid, [theirs]));
    assert.equal(await fateBy(theirs, (pid) => evaluate(title, ours, { pid })), expected, ours);
  }
});

test("every section has been run", { needs: psutil }, () => assert.deepEqual([...unused], []));
