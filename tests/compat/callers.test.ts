// What the drop-ins that take a callback have in common.

import assert from "node:assert/strict";
import { ABSENT_PID } from "../support/targets.ts";
import { test } from "../support/test.ts";
import { play, playBoth } from "./support.ts";

for (const name of ["tree-kill", "pidtree", "ps-tree", "pidusage"]) {
  test(`${name} calls a callback that throws once, and the exception is uncaught`, async () => {
    // The real pidtree calls it a second time, with that exception.
    const { said } = name === "pidtree"
      ? await play("ours", name, "throwing", ABSENT_PID)
      : await playBoth(name, "throwing", ABSENT_PID);
    assert.deepEqual(said, ["called", "uncaught from the callback"]);
  });

  test(`${name} answers under fake timers, and then lets its caller exit`, async () => {
    assert.deepEqual(await play("ours", name, "faked", ABSENT_PID), { code: 0, signal: null, said: ["called"] });
  });
}

test("pidusage measures by the real clock under a fake one", async () => {
  assert.deepEqual((await play("ours", "pidusage", "backdated", 0)).said, ["true,true"]);
});
