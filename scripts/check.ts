/** npm run check: format, lint, types, documentation and its examples. */

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { manifest } from "./assemble.mjs";
import { isolated, node, run, runSteps } from "./lib/suite.ts";
import { installRoot, installRuntimes, root } from "./tools.mjs";

const { deno } = installRuntimes();
const entryPoints = Object.values(manifest.exports);
const documented = ["mod.ts", "platforms/error.ts", "process", "xproc", "kvm", "pid2path", "compat", "README.md"];
const pages = readdirSync(join(root, "docs")).map((page) => `docs/${page}`);

runSteps([
  ["deno fmt --check", () => run([deno, "fmt", "--check"])],
  ["deno lint", () => run([deno, "lint"])],
  ["tsc", () => run([node, join(installRoot(), "typescript", "bin", "tsc")])],
  ["deno doc --lint", () => run([deno, "doc", "--lint", "--quiet", ...entryPoints])],
  ["deno publish --dry-run", () => run([deno, "publish", "--dry-run", "--allow-dirty", "--quiet"])],
  ["examples", () => run(isolated([deno, "test", "--doc", "--allow-all", ...documented, ...pages]))],
]);
