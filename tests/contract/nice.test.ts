import "../support/system.ts";
import assert from "node:assert/strict";
import { setPriority } from "node:os";
import { inspect } from "../../mod.ts";
import { start } from "../support/targets.ts";
import { test } from "../support/test.ts";

test("nice is what the runtime has set", async () => {
  const { pid } = await start();
  for (const nice of [10, 19]) {
    setPriority(pid, nice);
    assert.deepEqual(inspect(pid, { fields: ["nice"] }), { pid, nice });
  }
});
