// The bundler, and what both formats ask of it.

import { createRequire } from "node:module";

/**
 * @param {string} compiled The folder of the modules.
 * @param {import("esbuild").BuildOptions} options
 */
export function bundle(compiled, options) {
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
