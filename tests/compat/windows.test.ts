// Under Wine. The real tree-kill and ps-list work there. The others cannot read what Wine's wmic, netstat and PowerShell
// print, so their drop-ins are checked against wmic itself and against what the processes say.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import process from "node:process";
import { ABSENT_PID, allGone, isRunning, runtimePath, start } from "../support/targets.ts";
import { eventually, marker, test } from "../support/test.ts";
import { dropIn } from "./packages.ts";
import { agreed, assertNear, calledBack, pair } from "./support.ts";

const byPid = (a, b) => a.pid - b.pid;

/** These processes, as wmic has them. */
function wmic(pids) {
  const { stdout } = spawnSync("wmic", ["process", "get", "Name,ParentProcessId,ProcessId"]);
  const text = stdout.toString(stdout.includes(0) ? "utf16le" : "latin1");
  return [...text.matchAll(/^(\S+) +(\d+) +(\d+)/gm)]
    .map(([, name, ppid, pid]) => ({ pid: Number(pid), ppid: Number(ppid), name }))
    .filter(({ pid }) => pids.includes(pid)).sort(byPid);
}

async function startPair() {
  const { pid, report } = await start("parent", { args: ["idle"] });
  return [pid, report.child];
}

test("tree-kill ends a tree by force whatever the signal, as taskkill does", async () => {
  const treeKill = await pair("tree-kill");
  for (const kill of treeKill.both) {
    const pids = await startPair();
    if (kill === treeKill.ours) {
      for (const args of [[pids[0], 0], [ABSENT_PID]]) {
        assert.equal((await calledBack((done) => kill(...args, done))).error, undefined);
      }
      assert.equal((await calledBack((done) => kill(-pids[0], 0, done))).error.name, "RangeError");
    }
    assert.ok(pids.every(isRunning));
    const { when, error } = await calledBack((done) => kill(String(pids[0]), "SIGUSR2", done));
    assert.deepEqual([when, error ?? null], ["later", null]);
    await allGone(pids);
  }
});

test("ps-list, pidtree and ps-tree agree with the real ps-list and with wmic", async () => {
  const [parent, child] = await startPair();
  const rows = wmic([parent, child]);
  assert.equal(rows.length, 2);
  const isOurs = ({ pid }) => pid === parent || pid === child;
  assert.deepEqual(
    await agreed(await pair("ps-list"), async (list) => (await list()).filter(isOurs).sort(byPid)),
    rows,
  );

  const [pidtree, psTree] = [await dropIn("pidtree"), await dropIn("ps-tree")];
  const advanced = await pidtree(parent, { root: true, advanced: true });
  assert.deepEqual(advanced.sort(byPid), rows.map(({ pid, ppid }) => ({ pid, ppid })));
  assert.ok((await pidtree(-1)).includes(child));
  await assert.rejects(pidtree(ABSENT_PID), { message: "No matching pid found" });
  assert.deepEqual(await calledBack((done) => psTree(parent, done)), {
    when: "later",
    error: null,
    value: [{ PPID: String(parent), PID: String(child), STAT: "", COMMAND: rows[0].name }],
  });
});

test("pidusage agrees with a process's own count", async () => {
  const pidusage = await dropIn("pidusage");
  const { pid, child, text } = await start("spin");
  assert.equal((await pidusage(pid)).cpu, 0);
  child.stdin.write("100\n");
  const used = Number(await eventually(() => text.stdout.split("\n")[1]));
  const usage = await pidusage([pid, ABSENT_PID]);
  assert.deepEqual([Object.keys(usage), usage[pid].ppid], [[String(pid)], process.pid]);
  assertNear(usage[pid].ctime, used, 200, "ctime");
  assert.ok(usage[pid].cpu > 0 && usage[pid].memory > 2 ** 20);
  await assert.rejects(pidusage(ABSENT_PID), { code: "ENOENT" });
});

test("pid-port and find-process find a server", async () => {
  const [pidPort, find] = [await dropIn("pid-port"), await dropIn("find-process")];
  const mark = marker();
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1", 0, `two ${mark}`] });
  assert.equal(await pidPort.portToPid(port), pid);
  assert.deepEqual(await pidPort.pidToPorts(pid), new Set([port]));
  assert.deepEqual(await pidPort.portBindings(port), [{ host: "127.0.0.1", pid }]);

  const [row] = await find("port", port);
  assert.deepEqual({ ...row, cmd: "" }, { ...wmic([pid])[0], bin: runtimePath, cmd: "" });
  assert.ok(row.cmd.endsWith(` 0 "two ${mark}"`));
  assert.deepEqual(await find("name", mark), [row]);
  assert.deepEqual(await find("name", mark, true), []);
  assert.ok((await find("name", "node", true)).some((each) => each.pid === pid));
});
