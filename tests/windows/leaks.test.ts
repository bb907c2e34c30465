import assert from "node:assert/strict";
import process from "node:process";
import * as pidscope from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { startChild } from "../../process/spawn/spawn.ts";
import { ABSENT_PID, processError } from "../support/targets.ts";
import { defer, eventually, test } from "../support/test.ts";
import { assertNoLeak, closeHandle, growthOver, HANDLE_NOISE, native, puppetPath, startPuppet } from "./support.ts";

test("a leak is noticed", async () => {
  const createEvent = native("kernel32", "CreateEventW", "u64", "u64", "i32", "i32", "u64");
  const events = [];
  defer(() => events.forEach(closeHandle));
  assert.ok(await growthOver(2 * HANDLE_NOISE, () => events.push(createEvent(0n, 0, 0, 0n))) > HANDLE_NOISE);
});

test("1,000 reads leak no handle, failing ones included", async () => {
  const { pid } = await startPuppet();
  const spoilt = await startPuppet();
  await spoilt.order("spoil-command-line 16");
  await assertNoLeak(100, () => {
    for (const read of ["exists", "isAlive", "ppid", "exe", "cwd", "cmdline", "environ"]) pidscope[read](pid);
    pidscope.inspect(pid, { fields: ["user", "startTime"] });
    assert.throws(() => pidscope.cmdline(spoilt.pid), processError("EACCES", spoilt.pid));
    assert.throws(() => pidscope.exe(ABSENT_PID), processError("ESRCH", ABSENT_PID));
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
    await assert.rejects(waiting, processError("EBADF", pid));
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
    assert.throws(() => pidscope.spawn("no-such-program"), processError("ENOENT"));
  });
});

test("a lasting enclosure keeps no handle for a member that has gone", async () => {
  const enclosure = platform().enclose("test", false);
  defer(() => enclosure.close());
  await assertNoLeak(
    2 * HANDLE_NOISE,
    () => startChild([puppetPath(), "echo"], { stdio: "inherit" }, { enclosure }).wait(),
  );
});
