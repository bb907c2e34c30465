// Every kill here is narrowed by a variable that only the test's own process has.

import assert from "node:assert/strict";
import { cli, cliPids } from "../support/cli.ts";
import { isRunning, start } from "../support/targets.ts";
import { marker, test } from "../support/test.ts";

test("a second --env for the same variable narrows the first, and never replaces it", async () => {
  const [mark, other] = [marker(), marker()];
  const { pid } = await start("idle", { env: { [mark]: "production", [other]: "1" } });
  const bare = await cli("kill", "--env", `${mark}=test`, "--env", mark);
  const clashing = await cli("kill", "--env", `${mark}=test`, "--env", `${mark}=production`);
  assert.deepEqual([bare.code, clashing.code, isRunning(pid)], [1, 2, true]);
  assert.match(clashing.stderr, /two different values/);
  for (const first of [mark, `${mark}=production`, `${other}=1`]) {
    assert.deepEqual(await cliPids("find", "--env", first, "--env", `${mark}=production`), [pid], first);
  }
});

test("an empty --socket is misuse", async () => {
  for (const args of [["path", 1], ["daemon"]]) assert.equal((await cli(...args, "--socket=")).code, 2, args[0]);
});
