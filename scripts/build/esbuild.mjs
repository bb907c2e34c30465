// esbuild, with the options that both formats share.

import { createRequire } from "node:module";

/**
 * @param {string} compiled The folder of the modules.
 * @param {import("esbuild").BuildOptions} options
 */
export function bundle(compiled, options) {
  // Not imported: in a fresh checkout it is installed only after this module has loaded.
  const { build } = /** @type {typeof import("esbuild")} */ (createRequire(import.meta.url)("esbuild"));
  return build({
    absWorkingDir: compiled,
    bundle: true,
    platform: "node",
    target: "node20",
    ignoreAnnotations: true,
    ...options,
    metafile: true,
    write: false,
  });
}
