// Builds dist/ with npm alone, for `npm start`, `npm pack` and installs from git.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { assemble } from "./assemble.mjs";
import { installRoot, root } from "./tools.mjs";

// When npm runs this as part of an install, it has just put the tools there itself.
const isInstalled = ["typescript", "esbuild"].every((tool) => existsSync(join(root, "node_modules", tool)));
const tsc = join(isInstalled ? join(root, "node_modules") : installRoot(), "typescript", "bin", "tsc");

const compiled = mkdtempSync(join(tmpdir(), "pidscope-build-"));
try {
  const args = [tsc, "-p", join(root, "scripts", "tsconfig.build.json"), "--outDir", compiled];
  execFileSync(process.execPath, args, { stdio: ["ignore", 2, 2] });
  await assemble(compiled, join(root, "dist"));
} finally {
  rmSync(compiled, { recursive: true, force: true });
}
