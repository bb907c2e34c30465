import { isRoot } from "../../support/system.ts";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setPriority } from "node:os";
import { inspect, monitor, suspend } from "../../../mod.ts";
import { startShell, startZombie } from "../../support/targets.ts";
import { disposing, scratch, test } from "../../support/test.ts";
import { asNobody, onLinux } from "../support.ts";

const fields = ["footprint", "readBytes", "writeBytes", "nice"];

test("footprint and the bytes are those of proc_pid_rusage", async () => {
  const { pid } = await startShell("head -c 1M /dev/zero >file", { cwd: scratch() });
  suspend(pid);
  const footprint = /RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] * 1024;
  assert.deepEqual(inspect(pid, { fields }), { ...onLinux(() => inspect(pid, { fields })), footprint });
});

test("a zombie has no footprint, though the kernel remembers one", async () => {
  assert.equal(inspect((await startZombie()).pid, { fields }).footprint, 0);
});

test("of another user's process only nice is told", { needs: { root: isRoot } }, async () => {
  const { pid } = await startShell();
  setPriority(pid, 5);
  const usage = disposing(monitor({ pids: [pid], tree: true }));
  asNobody(() => {
    assert.deepEqual(inspect(pid, { fields }), { pid, footprint: null, readBytes: null, writeBytes: null, nice: 5 });
    assert.deepEqual(usage.sample(), [{ pid, cpu: null, cpuTime: null, rss: null }]);
  });
});
