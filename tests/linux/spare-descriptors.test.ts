import assert from "node:assert/strict";
import { open } from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { openPipe } from "../../platforms/unix/pipes.ts";
import { interceptCalls, openDescriptors } from "../support/linux.ts";
import { startShell } from "../support/targets.ts";
import { defer, disposing, linuxTest as test } from "../support/test.ts";

// `poll` reports a descriptor whose other end is closed as well as one that is not open.
test("a handle keeps no descriptor when the highest are in use, even by pipes that have hung up", async () => {
  const { pid } = await startShell();
  const readEnds = Array.from({ length: 100 }, () => {
    const { readEnd, writeEnd } = openPipe(platform().unix);
    platform().unix.libc.close(writeEnd);
    return readEnd;
  });
  defer(() => readEnds.forEach((fd) => platform().unix.libc.close(fd)));
  let limit;
  interceptCalls((symbol, args, call) => {
    const result = call();
    if (symbol === "getrlimit") new BigUint64Array(args[1].buffer)[0] = BigInt(limit);
    return result;
  });

  function keptWithFree(count) {
    limit = Math.max(...readEnds) + 1 + count;
    const before = openDescriptors();
    const handle = disposing(open(pid));
    const kept = openDescriptors() - before;
    handle.close();
    return kept;
  }
  assert.equal(keptWithFree(10), 0);
  assert.equal(keptWithFree(20), 1);
});
