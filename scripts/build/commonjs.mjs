// The CommonJS build, for Node and Bun: the parts, and for each entry point a file to require and one to import.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { layOut, linkPart, loading } from "./link.mjs";
import { MAIN } from "./parts.mjs";

const PROLOGUE = '"use strict";\nconst core = require("./parts/core.cjs");\n';

/**
 * The main entry. A function outside the core is exported as a wrapper, of the same arity, that loads its part.
 *
 * @param {string} compiled
 * @param {string} dist
 * @param {import("./link.mjs").Layout} layout
 */
function mainEntry(compiled, dist, { partOf, exposed }) {
  const core = createRequire(import.meta.url)(join(dist, "parts", "core.cjs"));
  const source = readFileSync(join(compiled, `${MAIN}.js`), "utf8");
  const members = [...source.matchAll(/^export \{([^}]*)\} from "\.\/(.+)\.js";/gm)].flatMap(([, list, module]) =>
    (list.match(/\w+( as \w+)?/g) ?? []).map((item) => {
      const [original, name = original] = item.split(" as ");
      const [part, key] = [partOf(module), exposed.get(module)?.get(original) ?? original];
      const member = `${loading(part)}.${key}`;
      const value = part === "core" ? undefined : core.parts$[part]()[key];
      if (typeof value !== "function" || /^class\b/.test(String(value))) return `  ${name}: ${member},\n`;
      const args = [...Array.from({ length: value.length }, (_, index) => `arg${index}`), "...rest"].join(", ");
      return `  ${name}: (${args}) => ${member}(${args}),\n`;
    })
  );
  if (members.length !== exposed.get(MAIN)?.size) throw new Error("mod.ts must only re-export names");
  return `module.exports = {\n${members.join("")}};\n`;
}

/**
 * Another entry. One with a default export is that export, so that what `require` gives can be called.
 *
 * @param {string} part
 * @param {Map<string, string>} names
 */
function otherEntry(part, names) {
  const members = [...names].map(([name, key]) => `  ${name}: part.${key},\n`);
  const object = `{\n${members.join("")}}`;
  const value = names.has("default") ? `Object.assign(part.${names.get("default")}, ${object})` : object;
  return `const part = ${loading(part)};\nmodule.exports = ${value};\n`;
}

/**
 * The .mjs file. It re-exports the .cjs one, so `import` and `require` share one instance and one `ProcessError`.
 *
 * @param {string} name
 * @param {string[]} exports
 */
function importable(name, exports) {
  const named = exports.filter((each) => each !== "default");
  const rest = exports.includes("default") ? "export default entry;\n" : "";
  return `import entry from "./${name}.cjs";\nexport const { ${named.join(", ")} } = entry;\n${rest}`;
}

/**
 * @param {string} compiled
 * @param {string} dist
 * @param {import("../assemble.mjs").Entry[]} entries
 */
export async function buildCommonJs(compiled, dist, entries) {
  const layout = await layOut(compiled, entries.map(({ module }) => module));
  const { parts, partOf, exposed } = layout;
  mkdirSync(join(dist, "parts"));
  for (const part of parts) {
    writeFileSync(join(dist, "parts", `${part}.cjs`), await linkPart(compiled, part, layout));
  }

  for (const { name, module, isProgram } of entries) {
    const file = join(dist, `${name}.cjs`);
    const names = exposed.get(module) ?? new Map();
    if (isProgram) {
      writeFileSync(file, `#!/usr/bin/env node\n${PROLOGUE}${loading(partOf(module))};\n`, { mode: 0o755 });
      continue;
    }
    writeFileSync(
      file,
      PROLOGUE + (module === MAIN ? mainEntry(compiled, dist, layout) : otherEntry(partOf(module), names)),
    );
    writeFileSync(join(dist, `${name}.mjs`), importable(name, [...names.keys()]));
  }
}
