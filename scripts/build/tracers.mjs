// Shows koffi's addon to file tracers, which would miss it: pidscope works its path out as it runs.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../tools.mjs";

const { optionalDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

// A package with two builds also chooses between them as it runs.
const addons = Object.keys(optionalDependencies).flatMap((name) => {
  const arch = /linux-(x64|arm64)$/.exec(name)?.[1];
  return arch === undefined ? [name] : ["linux", "musl"].map((libc) => `${name}/${libc}_${arch}/koffi.node`);
});

/**
 * Code to append to a build. A tracer follows both sides of `||`, but a bundler follows neither, and a minifier must
 * keep them, so this also serves a bundle that is traced afterwards.
 */
export const ADDON_FOR_TRACERS = [
  "// Never runs. It shows koffi's addon to file tracers such as @vercel/nft.",
  "if (globalThis.pidscopeTraced) {",
  ...addons.map((addon) =>
    `  import(/* webpackIgnore: true */ /* @vite-ignore */ globalThis.pidscopeTraced || "${addon}");`
  ),
  "}\n",
].join("\n");
