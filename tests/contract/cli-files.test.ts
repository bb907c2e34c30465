import "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { name } from "../../mod.ts";
import { cli, cliJson } from "../support/cli.ts";
import { folderWith, hasFiles, startOpener } from "../support/files.ts";
import { test } from "../support/test.ts";

test("the command lists files, and selects by one", { only: hasFiles }, async () => {
  const at = folderWith("app.db");
  const { pid } = await startOpener([`r+:${at("app.db")}`]);
  const rows = await cliJson("files", "--file", at("app.db"), "--ppid", String(process.pid));
  const row = rows.find(({ path }) => path === at("app.db"));
  assert.deepEqual(Object.keys(row), ["pid", "name", "fd", "type", "path", "mode", "deleted"]);
  assert.deepEqual([row.pid, row.name], [pid, name(pid)]);
  assert.match(
    (await cli("files", String(pid))).stdout,
    /^ *PID +NAME +FD +MODE +TYPE +PATH\n.* rw +file +\S*app\.db$/ms,
  );
});
