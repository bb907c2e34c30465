import assert from "node:assert/strict";
import { COLUMNS, fromStatusFile } from "../support/status_file.ts";
import { ABSENT_PID, hasPs, ps, startShell, startZombie } from "../support/targets.ts";
import { eventually, linuxTest as test } from "../support/test.ts";

test("what the tests read where there is no ps agrees with ps", { needs: hasPs }, async () => {
  const [shell, zombie] = [await startShell(":", { detached: true }), await startZombie()];
  await eventually(() => ps(shell.pid, "s").startsWith("S"));
  for (const pid of [shell.pid, zombie.pid, ABSENT_PID]) {
    for (const column of Object.keys(COLUMNS)) {
      const expected = ps(pid, column).replace(" <defunct>", "");
      assert.equal(fromStatusFile(pid, column), column === "s" ? expected.slice(0, 1) : expected, column);
    }
  }
});
