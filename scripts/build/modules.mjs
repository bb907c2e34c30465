// The ES module build, for Deno and for bundlers.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./esbuild.mjs";
import { forTracers, RESCUE } from "./tracers.mjs";

/**
 * @param {string} compiled
 * @param {string} dist
 * @param {import("../assemble.mjs").Entry[]} entries
 */
export async function buildModules(compiled, dist, entries) {
  // Each file adds to start-up. Every entry imports the main one, so that what they share is a single chunk.
  const entryPoints = entries.map(({ name, module, isProgram, hasDefault }) => {
    const stub = join(compiled, `entry_${name}.js`);
    const lines = [
      ...isProgram ? ["#!/usr/bin/env node"] : [],
      'import "./mod.js";',
      `export * from "./${module}.js";`,
      ...hasDefault ? [`export { default } from "./${module}.js";`] : [],
    ];
    writeFileSync(stub, lines.join("\n"));
    return { in: stub, out: name };
  });
  const { outputFiles } = await bundle(compiled, {
    entryPoints,
    outdir: dist,
    splitting: true,
    format: "esm",
    // ffi/location.ts knows this name.
    chunkNames: "pidscope-shared-[hash]",
  });
  for (const { path, text } of outputFiles) {
    writeFileSync(path, text.includes("function loadAddon(") ? text + forTracers(`./${RESCUE}.js`) : text);
  }
}
