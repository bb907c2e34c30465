import { isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import process from "node:process";
import { ancestors, children, list, pids, scan } from "../../mod.ts";
import { launch } from "../support/runtime.ts";
import { ABSENT_PID, hasPs, processError, start, startZombie } from "../support/targets.ts";
import { eventually, marker, test } from "../support/test.ts";

const ascending = (numbers) => [...new Set(numbers)].sort((a, b) => a - b);

async function collect(rows) {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}

test("pids ascend, and include this process and its child", async () => {
  const { pid } = await start();
  const all = pids();
  assert.deepEqual(all, ascending(all));
  assert.ok(all.includes(pid) && all.includes(process.pid));
});

test("pids are those of ps -e, zombies included", { only: isUnix, needs: hasPs }, async () => {
  const zombie = await startZombie();
  const fromPs = () =>
    spawnSync("ps", ["-A", "-o", "pid="], { encoding: "utf8" }).stdout.trim().split(/\s+/).map(Number);
  const [before, ours, after, oursAgain] = [fromPs(), pids(), fromPs(), pids()];
  // Only a process that was there throughout must be in both. Some ps leave out pid 0.
  assert.deepEqual(before.filter((pid) => after.includes(pid) && !ours.includes(pid)), []);
  assert.deepEqual(ours.filter((pid) => pid !== 0 && oursAgain.includes(pid) && !after.includes(pid)), []);
  assert.ok(ours.includes(zombie.pid));
});

test("list gives pid, ppid, name and cmdline, or the fields asked for", async () => {
  const { pid, argv } = await start("idle", { env: { PIDSCOPE_LISTED: "yes" } });
  const row = list().find((row) => row.pid === pid);
  assert.deepEqual(Object.keys(row), ["pid", "ppid", "name", "cmdline"]);
  assert.deepEqual([row.ppid, row.cmdline], [process.pid, argv]);
  const narrow = list({ fields: ["environ"] }).find((row) => row.pid === pid);
  assert.deepEqual(Object.keys(narrow), ["pid", "environ"]);
  assert.equal(narrow.environ.PIDSCOPE_LISTED, "yes");
});

test("scan gives the rows of list", async () => {
  const { pid } = await start();
  const rows = await collect(scan());
  assert.deepEqual(rows.map((row) => row.pid), ascending(rows.map((row) => row.pid)));
  assert.deepEqual(rows.find((row) => row.pid === pid), list().find((row) => row.pid === pid));
});

test("scan gives the event loop turns, even under a consumer that never does", async () => {
  await start();
  let turned = false;
  setTimeout(() => turned = true);
  for await (const _ of scan({ fields: [] })) {
    for (const until = performance.now() + 5; !turned && performance.now() < until;);
  }
  assert.ok(turned);
});

test("scan stops at its signal", async () => {
  await start();
  await assert.rejects(collect(scan({ signal: AbortSignal.abort("early") })), (reason) => reason === "early");
  const controller = new AbortController();
  let seen = 0;
  await assert.rejects(async () => {
    for await (const _ of scan({ signal: controller.signal })) controller.abort(`after ${++seen}`);
  }, (reason) => reason === "after 1");
});

test("processes that come and go cause no error, duplicate or mixed row", { only: isUnix }, async () => {
  const mark = marker();
  // The last lives long enough to be seen where reading is slow.
  for (const life of [":", ":", "sleep 1; :"]) {
    launch(["/bin/sh", "-c", `while i=$((i + 1)); do TWIN=$i /bin/sh -c '${life}' ${mark} $i; done`]);
  }
  const fields = ["ppid", "name", "exe", "cwd", "cmdline", "environ", "state", "user", "rss", "startTime"];
  let [round, compared] = [0, 0];
  async function look() {
    const rows = round++ % 2 === 0 ? list({ fields }) : await collect(scan({ fields }));
    assert.deepEqual(rows.map((row) => row.pid), ascending(rows.map((row) => row.pid)));
    for (const { cmdline, environ } of rows) {
      if (cmdline?.[3] !== mark || environ?.TWIN === undefined) continue;
      assert.equal(environ.TWIN, cmdline[4]);
      compared++;
    }
    return compared > 0;
  }
  while (round < 150) await look();
  await eventually(look, "one of them to be seen");
});

test("children and ancestors follow a known tree", async () => {
  const { pid, report: { first, second, grandchild } } = await start("tree");
  // Windows may give a console process a host as a further child.
  const known = (found) => isUnix ? found : found.filter((each) => [first, second, grandchild].includes(each));
  assert.deepEqual(known(children(pid)), ascending([first, second]));
  assert.deepEqual(known(children(pid, { recursive: true })), [...ascending([first, second]), grandchild]);
  assert.deepEqual(known(children(grandchild)), []);
  assert.deepEqual(ancestors(grandchild).slice(0, 3), [first, pid, process.pid]);
  assert.ok(!ancestors(grandchild).includes(0));
  assert.throws(() => children(ABSENT_PID), processError("ESRCH", ABSENT_PID));
  assert.throws(() => ancestors(ABSENT_PID), processError("ESRCH", ABSENT_PID));
});
