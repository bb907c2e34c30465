/** deno task build:npm: the release build of the npm package, in npm/. It needs JSR. */

import { build, emptyDir } from "@deno/dnt";
import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { cpSync } from "node:fs";
import npmManifest from "../package.json" with { type: "json" };
import { assemble, entries, manifest } from "./assemble.mjs";
import { installRoot, root } from "./tools.mjs";

assertEquals(npmManifest.version, manifest.version, "package.json and deno.json must have the same version");

const outDir = join(root, "npm");
const { scripts: _scripts, devDependencies, ...published } = npmManifest;

installRoot();
await emptyDir(outDir);
await build({
  cwd: root,
  outDir,
  entryPoints: entries.map(({ name, module }) => ({
    kind: name === "cli" ? "bin" : "export",
    name: name === "cli" ? published.name : name === "mod" ? "." : `./${name}`,
    path: `./${module}.ts`,
  })),
  // The source finds its runtime by itself, and a shim of `Deno` would make it take Node for Deno.
  shims: {},
  polyfills: false,
  scriptModule: false,
  test: false,
  compilerOptions: { target: "ES2023", lib: ["ES2023", "ESNext.Disposable"] },
  // These replace the `exports`, `bin`, `main` and `module` that dnt would write.
  package: { ...published, devDependencies: { "@types/node": devDependencies["@types/node"] } },
  async postBuild(): Promise<void> {
    await assemble(join(outDir, "esm"), join(outDir, "dist"));
    for (const file of ["README.md", "LICENSE", "docs"]) {
      cpSync(join(root, file), join(outDir, file), { recursive: true });
    }
  },
});
