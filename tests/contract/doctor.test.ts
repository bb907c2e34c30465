import { hasSockets, isUnix, system } from "../support/system.ts";
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import process from "node:process";
import { find } from "../../mod.ts";
import { cliArgv } from "../support/cli.ts";
import { execute, runtime } from "../support/runtime.ts";
import { eventually, marker, scratch, test } from "../support/test.ts";

/** What this system lacks, or may lack on this machine. */
const MAY_BE_UNSUPPORTED = [
  ...["container", "readBytes", "writeBytes"],
  ...system === "linux" ? [] : ["cgroup"],
  ...["linux", "darwin", "windows"].includes(system) ? [] : ["footprint", "files", "find by file"],
  ..."WINECONFIGDIR" in process.env ? ["footprint"] : [],
  ...hasSockets ? [] : ["sockets", "find by port"],
  ...isUnix ? [] : ["uid", "ruid", "gid", "pgid", "sid", "tty", "pid2path"],
];

test("doctor finds every capability right, and leaves nothing behind", async () => {
  const [mark, temporary] = [marker(), scratch()];
  const env = { ...process.env, [mark]: "1", TMPDIR: temporary, TEMP: temporary };
  const { code, stdout, stderr } = await execute(cliArgv("doctor", "--json"), { env });
  assert.match(stdout, /^\{/, stderr);
  const { checks, ...setting } = JSON.parse(stdout);
  const isExpected = ({ name, verdict }) =>
    verdict === "right" || (verdict === "unsupported" && MAY_BE_UNSUPPORTED.includes(name));
  assert.deepEqual(checks.filter((check) => !isExpected(check)), []);
  assert.ok(checks.length > 40);
  assert.equal(code, 0);
  assert.deepEqual([setting.system, setting.runtime.toLowerCase().split(" ")[0]], [system, runtime]);
  assert.deepEqual(readdirSync(temporary).filter((name) => name.startsWith("pidscope")), []);
  await eventually(() => find({ env: { [mark]: true } }).length === 0);
});
