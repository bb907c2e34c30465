import { hasSockets, isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { watch } from "../../mod.ts";
import { launch } from "../support/runtime.ts";
import { plainShell, start, startShell } from "../support/targets.ts";
import { eventually, marker, scratch, test } from "../support/test.ts";
import { record, watching } from "../support/watching.ts";

test("watch begins at the call, gives no start for what matched before, and an exit has the last row", async () => {
  const mark = marker();
  const earlier = await start("idle", { args: [mark] });
  const events = watch({ query: { cmdline: mark }, interval: 50 });
  const later = await start("idle", { args: [mark] });
  const { all, seen } = record(events);
  const row = await seen("start", later.pid);
  assert.deepEqual(Object.keys(row), ["pid", "ppid", "name", "cmdline"]);
  assert.deepEqual([row.ppid, row.cmdline], [process.pid, later.argv]);
  for (const { pid, child, argv } of [earlier, later]) {
    child.kill("SIGKILL");
    assert.deepEqual((await seen("exit", pid)).cmdline, argv);
  }
  assert.deepEqual(
    all.filter(({ type }) => type !== "exec").map(({ type, process }) => [type, process.pid]),
    [["start", later.pid], ["exit", earlier.pid], ["exit", later.pid]],
  );
});

test("an exec is told once, and is a start for a query that only then matches", { only: isUnix }, async () => {
  const cwd = scratch();
  const { pid, child } = launch([plainShell, "-c", "echo; read -r line; exec sleep 600"], { cwd });
  await new Promise((resolve) => child.stdout.once("data", resolve));
  const [here, sleeps] = [watching({ query: { cwd } }), watching({ query: { cwd, name: "sleep" } })];
  child.stdin.write("\n");
  assert.equal((await here.seen("exec", pid)).name, "sleep");
  await sleeps.seen("start", pid);
  child.kill("SIGKILL");
  assert.deepEqual((await here.seen("exit", pid)).cmdline, ["sleep", "600"]);
  assert.deepEqual(here.typesOf(pid), ["exec", "exit"]);
});

test("a process starts when it comes to match, and is followed when it no longer does", { only: isUnix }, async () => {
  const cwd = scratch();
  const { pid, child, text } = await startShell('echo 0; read -r line; cd "$0"; read -r line; cd /', {
    shell: plainShell,
    args: [cwd],
  });
  const { seen, typesOf } = watching({ query: { cwd }, fields: ["cwd"] });
  child.stdin.write("\n");
  assert.deepEqual(await seen("start", pid), { pid, cwd });
  child.stdin.write("\n");
  await eventually(() => text.stdout === "0\n0\n");
  child.kill("SIGKILL");
  await seen("exit", pid);
  assert.deepEqual(typesOf(pid), ["start", "exit"]);
});

test("a server starts when it has its port", { only: hasSockets }, async () => {
  const mark = marker();
  const { seen } = watching({ query: { protocol: "udp", cmdline: mark }, interval: 50 });
  await seen("start", (await start("bind", { args: ["127.0.0.1", mark] })).pid);
});

test("a zombie has exited, though nobody collects it", { only: isUnix }, async () => {
  const { pid: ppid, report: pid } = await startShell("sleep 600 & echo $!; exec sleep 600", { shell: plainShell });
  const { seen, typesOf } = watching({ query: { ppid } });
  process.kill(pid, "SIGKILL");
  await seen("exit", pid);
  assert.deepEqual(typesOf(pid).filter((type) => type !== "exec"), ["exit"]);
});

test("a signal ends a watch with its reason, and returning ends one that is awaited", async () => {
  const query = { cmdline: marker() };
  const iterate = (options) => watch({ query, ...options })[Symbol.asyncIterator]();
  const [controller, reason] = [new AbortController(), new Error("enough")];
  const aborted = iterate({ signal: controller.signal });
  const pending = aborted.next();
  controller.abort(reason);
  await assert.rejects(pending, reason);
  assert.equal((await aborted.next()).done, true);
  await assert.rejects(iterate({ signal: controller.signal }).next(), reason);

  const returned = iterate();
  const results = await Promise.all([returned.next(), returned.next(), returned.return()]);
  assert.deepEqual(results.map(({ done }) => done), [true, true, true]);
});

test("watch refuses bad options at the call", () => {
  for (
    const options of [{ query: {} }, { query: { nmae: "a" } }, { name: "a" }, { fields: ["x"] }, { interval: "1" }]
  ) {
    assert.throws(() => watch(options), TypeError);
  }
  for (const interval of [0, -1, Infinity]) assert.throws(() => watch({ interval }), RangeError);
});
