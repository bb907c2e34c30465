// Every kill here is narrowed by a variable that only the test's own process has.

import assert from "node:assert/strict";
import { cli, cliPids } from "../support/cli.ts";
import { isRunning, start } from "../support/targets.ts";
import { marker, test } from "../support/test.ts";

test("a second --env for the same variable is refused, and never replaces the first", async () => {
  const [mark, other] = [marker(), marker()];
  const { pid } = await start("idle", { env: { [mark]: "production", [other]: "1" } });
  for (const second of [mark, `${mark}=production`]) {
    const { code, stderr } = await cli("kill", "--env", `${mark}=test`, "--env", second);
    assert.deepEqual([code, isRunning(pid)], [2, true], second);
    assert.match(stderr, /is given twice/);
  }
  assert.deepEqual(await cliPids("find", "--env", mark, "--env", `${other}=1`), [pid]);
});

test("an empty --socket is misuse", async () => {
  for (const args of [["path", 1], ["daemon"]]) assert.equal((await cli(...args, "--socket=")).code, 2, args[0]);
});
