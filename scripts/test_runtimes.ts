/**
 * npm run test:runtimes: what `npm test` has no time for. Linux's tests on the other runtimes, the tests as an ordinary
 * user, and the contract suite on musl and on node:ffi, which Node 26 uses where koffi is absent.
 */

import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { type Job, runJobs } from "./lib/jobs.ts";
import { fileJobs, linuxJobs, QUICKEST, unprivilegedJobs } from "./lib/local.ts";
import { muslBun, newerNode } from "./lib/runtimes.ts";
import { compileForNode, run, RUNTIMES, testCommand, testFiles } from "./lib/suite.ts";
import { root } from "./tools.mjs";

const files = ["tests/linux/leaks.test.ts", ...testFiles("tests/contract"), "tests/unit/ffi.test.ts"];

function nodeFfiJobs(): Job[] {
  const node = newerNode(26);
  // Outside the checkout, koffi cannot be found.
  const folder = mkdtempSync(join(tmpdir(), "pidscope-node-ffi-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  cpSync(compileForNode(), folder, { recursive: true });
  cpSync(join(root, "package.json"), join(folder, "package.json"));
  for (const name of ["koffi", `@koromix/koffi-linux-${process.arch}`]) {
    const isFound = run([node, "-e", `require("${name}")`], { cwd: folder, quiet: true });
    if (isFound) throw new Error(`${name} can be found from ${folder}, and would be used in place of node:ffi`);
  }
  const commandFor = (file: string): string[] =>
    testCommand("node", [file]).map((word) => word.replace(compileForNode(), folder)).with(0, node);
  const env = { PIDSCOPE_CHECKOUT: root, NODE_NO_WARNINGS: "1" };
  return fileJobs("Node 26 with node:ffi", files, commandFor, { env });
}

function muslJobs(): Job[] {
  const bun = muslBun();
  return fileJobs("Bun with musl", files, (file) => testCommand("bun", [file]).with(0, bun));
}

await runJobs([
  ...RUNTIMES.flatMap(unprivilegedJobs),
  ...RUNTIMES.filter((runtime) => runtime !== QUICKEST).flatMap(linuxJobs),
  ...nodeFfiJobs(),
  ...muslJobs(),
]);
