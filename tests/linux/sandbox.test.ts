// The pidfd shortcuts give way to their fallbacks where a sandbox denies a part of them, or /proc hides processes.

import assert from "node:assert/strict";
import { constants } from "node:os";
import { compiler, inNamespace, namespaces } from "../support/linux.ts";
import { build } from "../support/programs.ts";
import { commandLine, executeForJson, fixture } from "../support/runtime.ts";
import { startShell } from "../support/targets.ts";
import { linuxTest as test } from "../support/test.ts";

const CALLS = { pidfd_send_signal: 424, pidfd_open: 434 };

for (
  const [call, errno] of [["pidfd_send_signal", "EPERM"], ["pidfd_send_signal", "ENOSYS"], ["pidfd_open", "EPERM"]]
) {
  test(`signals arrive where seccomp answers ${call} with ${errno}`, { needs: compiler }, async () => {
    const sandbox = build("sandbox");
    const { pid, exited } = await startShell();
    const denial = [CALLS[call], constants.errno[errno]].map(String);
    assert.equal(await executeForJson([sandbox, ...denial, ...fixture("sandboxed", "signals", pid)]), "stopped");
    assert.equal((await exited).signal, "SIGTERM");
  });
}

for (const hidepid of [1, 2]) {
  test(`under hidepid=${hidepid} a hidden process's ids are denied too`, { needs: namespaces }, async () => {
    const reader = commandLine(fixture("sandboxed", "ids"));
    const line = `mount -o remount,hidepid=${hidepid},gid=4343 /proc; sleep 99 & ${reader} $!`;
    const answers = await executeForJson(inNamespace(["sh", "-c", line]));
    assert.deepEqual(answers, { ppid: "EACCES", uid: null, listed: null, own: 4242 });
  });
}
