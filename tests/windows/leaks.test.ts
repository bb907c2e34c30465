import assert from "node:assert/strict";
import process from "node:process";
import * as pidscope from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { startChild } from "../../process/spawn/spawn.ts";
import { ABSENT_PID } from "../support/targets.ts";
import { defer, eventually, test } from "../support/test.ts";
import { closeHandle, native, puppetPath, startPuppet } from "./support.ts";

/** The runtime and the thread pool start threads of their own, each with a few handles. */
const NOISE = 15;

/** How many more handles this process has after `rounds` rounds, as another process counts them. */
async function growthOver(rounds, round) {
  const counter = await startPuppet();
  await round();
  const before = await counter.ask(`count-handles ${process.pid}`);
  for (let count = 0; count < rounds; count++) await round();
  return await counter.ask(`count-handles ${process.pid}`) - before;
}

async function assertNoLeak(rounds, round) {
  const growth = await growthOver(rounds, round);
  assert.ok(growth < NOISE, `${growth} more handles`);
}

test("a leak is noticed", async () => {
  const createEvent = native("kernel32", "CreateEventW", "u64", "u64", "i32", "i32", "u64");
  const events = [];
  defer(() => events.forEach(closeHandle));
  assert.ok(await growthOver(2 * NOISE, () => events.push(createEvent(0n, 0, 0, 0n))) > NOISE);
});

test("1,000 reads leak no handle, failing ones included", async () => {
  const { pid } = await startPuppet();
  const spoilt = await startPuppet();
  await spoilt.order("spoil-command-line 16");
  await assertNoLeak(100, () => {
    for (const read of ["exists", "isAlive", "ppid", "exe", "cwd", "cmdline", "environ"]) pidscope[read](pid);
    pidscope.inspect(pid, { fields: ["user", "startTime"] });
    assert.throws(() => pidscope.cmdline(spoilt.pid));
    assert.throws(() => pidscope.exe(ABSENT_PID));
  });
});

test("tables and sockets leak no handle", async () => {
  await assertNoLeak(30, () => {
    pidscope.list({ fields: ["exe", "cwd", "cmdline", "user", "state"] });
    pidscope.name(process.pid);
    pidscope.find({ cwd: "C:\\missing\\too" });
    pidscope.sockets();
  });
});

test("control and abandoned waits leak no handle", async () => {
  const { pid } = await startPuppet();
  await assertNoLeak(100, async () => {
    pidscope.suspend(pid);
    pidscope.resume(pid);
    const handle = pidscope.open(pid);
    const waiting = handle.waitForExit();
    handle.close();
    await assert.rejects(waiting);
  });
});

test("children leak no handle, whether they finish, are killed or cannot start", async () => {
  await assertNoLeak(20, async () => {
    const finishing = pidscope.spawn(`"${puppetPath()}" cat`);
    const killed = pidscope.spawn(`"${puppetPath()}" sleep`);
    killed.write(new Uint8Array(2 ** 20));
    finishing.closeStdin();
    await eventually(() => finishing.done);
    killed[Symbol.dispose]();
    assert.throws(() => pidscope.spawn("no-such-program"));
  });
});

test("a lasting enclosure keeps no handle for a member that has gone", async () => {
  const enclosure = platform().enclose("test", false);
  defer(() => enclosure.close());
  await assertNoLeak(2 * NOISE, () => startChild([puppetPath(), "echo"], { stdio: "inherit" }, { enclosure }).wait());
});
