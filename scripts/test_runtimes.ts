/** npm run test:runtimes: the contract suite on node:ffi, which Node 26 uses where koffi is absent, and on musl. */

import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { muslBun, newerNode } from "./lib/runtimes.ts";
import { compileForNode, isolated, run, runSteps, testCommand, testFiles } from "./lib/suite.ts";
import { root } from "./tools.mjs";

const files = ["tests/unit/ffi.test.ts", ...testFiles("tests/contract"), "tests/linux/leaks.test.ts"];

function onNodeFfi(): boolean {
  // Outside the checkout, koffi cannot be found.
  const folder = mkdtempSync(join(tmpdir(), "pidscope-node-ffi-"));
  try {
    cpSync(compileForNode(), folder, { recursive: true });
    cpSync(join(root, "package.json"), join(folder, "package.json"));
    const [, ...args] = testCommand("node", files).map((word) => word.replace(compileForNode(), folder));
    const hasKoffi = ["koffi", `@koromix/koffi-linux-${process.arch}`]
      .some((name) => run([newerNode(26), "-e", `require("${name}")`], { cwd: folder, quiet: true }));
    const env = { PIDSCOPE_CHECKOUT: root, NODE_NO_WARNINGS: "1" };
    return !hasKoffi && run(isolated([newerNode(26), ...args]), { env });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

runSteps([
  ["Node 26 with node:ffi", onNodeFfi],
  ["Bun on musl", () => run(isolated([muslBun(), ...testCommand("bun", files).slice(1)]))],
]);
