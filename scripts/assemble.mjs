// Turns compiled modules into the npm package's dist/. Both builds end here, so they give the same layout.

import { cpSync, mkdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildCommonJs } from "./build/commonjs.mjs";
import { buildModules } from "./build/modules.mjs";
import { RESCUE } from "./build/tracers.mjs";
import { root } from "./tools.mjs";

/** deno.json, which is the one source of the name, version and entry points. */
export const manifest = /** @type {{ name: string, version: string, exports: Record<string, string> }} */ (
  JSON.parse(readFileSync(join(root, "deno.json"), "utf8"))
);

const sources = { ...manifest.exports, [`./${RESCUE}`]: "./process/spawn/rescue.ts" };

/**
 * @typedef {object} Entry
 * @property {string} name Its name in dist/.
 * @property {string} module Its module's path, without the extension.
 * @property {boolean} isProgram It is run, not imported.
 * @property {boolean} hasDefault `require` gives its default export.
 */

/** @type {Entry[]} */
export const entries = Object.entries(sources).map(([subpath, file]) => ({
  name: subpath === "." ? "mod" : subpath.slice("./".length),
  module: file.slice("./".length, -".ts".length),
  isProgram: subpath === "./cli" || subpath === `./${RESCUE}`,
  hasDefault: /^export default /m.test(readFileSync(join(root, file), "utf8")),
}));

/**
 * The declarations of an entry point whose default export is what `require` gives. Its types become members of that.
 *
 * @param {string} from The specifier of its module's declarations, quoted.
 * @param {string} declarations Their text.
 */
function callableDeclarations(from, declarations) {
  const types = [...declarations.matchAll(/^export (?:interface|type) (\w+)/gm)]
    .map(([, name]) => `  type ${name} = entry.${name};\n`);
  return `import entry = require(${from});\ndeclare const main: typeof entry.default & typeof entry;\n` +
    `declare namespace main {\n${types.join("")}}\nexport = main;\n`;
}

/**
 * An ES module may use CommonJS declarations, but not the reverse, so one CommonJS set serves both.
 *
 * @param {string} compiled
 * @param {string} dist
 */
function writeDeclarations(compiled, dist) {
  const isDeclaration = (/** @type {string} */ path) => path.endsWith(".d.ts") || statSync(path).isDirectory();
  cpSync(compiled, join(dist, "types"), { recursive: true, filter: isDeclaration });
  writeFileSync(join(dist, "types", "package.json"), '{ "type": "commonjs" }\n');
  for (const { name, module, hasDefault } of entries.filter(({ isProgram }) => !isProgram)) {
    const head = '/// <reference lib="esnext.disposable" />\n';
    const from = `"./types/${module}.js"`;
    const named = `export * from ${from};\n`;
    const [asModule, asCommonJs] = hasDefault
      ? [
        `${named}export { default } from "./${name}.cjs";\n`,
        callableDeclarations(from, readFileSync(join(compiled, `${module}.d.ts`), "utf8")),
      ]
      : [named, named];
    for (const extension of ["d.ts", "d.mts"]) writeFileSync(join(dist, `${name}.${extension}`), head + asModule);
    writeFileSync(join(dist, `${name}.d.cts`), head + asCommonJs);
  }
}

/**
 * @param {string} folder It has a .js and a .d.ts file for each source file.
 * @param {string} dist
 */
export async function assemble(folder, dist) {
  const compiled = realpathSync(folder);
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(dist, { recursive: true });
  await buildModules(compiled, dist, entries);
  await buildCommonJs(compiled, dist, entries);
  writeDeclarations(compiled, dist);
}
