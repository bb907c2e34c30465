// Programs that tests need besides the runtime.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { inCheckout } from "./command.ts";
import { scratch } from "./test.ts";

/** Compiles a C file of tests/fixtures, and returns the program's path. */
export function build(source, { folder = scratch(), name = source, flags = [] } = {}) {
  const [file, path] = [inCheckout(`tests/fixtures/${source}.c`), join(folder, name)];
  const { status, stderr } = spawnSync("cc", ["-pthread", ...flags, "-o", path, file]);
  assert.equal(status, 0, String(stderr));
  return path;
}

/** The system's own, for which its psutil is installed. */
export const PYTHON = "/usr/bin/python3";

export const hasPsutil = () => spawnSync(PYTHON, ["-c", "import psutil"]).status === 0;

/** Deno by another path, since its node:child_process adds every permission where it sees its own. */
export function denoLink() {
  const link = join(scratch(), "runtime");
  symlinkSync(process.execPath, link);
  return link;
}
