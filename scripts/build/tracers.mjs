// Shows file tracers the files that they would miss, since pidscope works out those paths as it runs.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../tools.mjs";

const { optionalDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

// The Linux x64 and arm64 packages choose between a glibc and a musl addon as they run, so both files are named.
const addons = Object.keys(optionalDependencies).flatMap((name) => {
  const arch = /linux-(x64|arm64)$/.exec(name)?.[1];
  return arch === undefined ? [name] : ["linux", "musl"].map((libc) => `${name}/${libc}_${arch}/koffi.node`);
});

/** The program that a job's guard runs, as dist/ and ffi/location.ts name it. */
export const RESCUE = "pidscope-rescue";

/**
 * Code to append to a build. A tracer follows both sides of `||`, but a bundler follows neither, and a minifier must
 * keep them, so this also serves a bundle that is traced afterwards.
 *
 * @param {string} rescue That program's path, relative to the file that gets the code.
 */
export function forTracers(rescue) {
  const imports = [...addons, rescue]
    .map((file) => `  import(/* webpackIgnore: true */ /* @vite-ignore */ globalThis.pidscopeTraced || "${file}");\n`)
    .join("");
  return `// Never runs. It is for file tracers such as @vercel/nft.\nif (globalThis.pidscopeTraced) {\n${imports}}\n`;
}
