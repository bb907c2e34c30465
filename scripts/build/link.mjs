// Bundles each part of the CommonJS build, and links it so that the others are loaded where they are first used.
//
// The core keeps the one instance of every part, and each other part is a function of the core. Were they to require
// one another, `jest.resetModules()` between two calls would give the later one a second core.

import { join, relative } from "node:path";
import { bundle } from "./esbuild.mjs";
import { assignParts, MAIN, needsOf } from "./parts.mjs";
import { forTracers, RESCUE } from "./tracers.mjs";

/**
 * @typedef {object} Layout
 * @property {string[]} parts
 * @property {(module: string) => string} partOf
 * @property {Map<string, Map<string, string>>} exposed For each entry point, and each module that is used from outside
 * its part: what the part calls each of its exports.
 */

/** A part that cannot be read, as when descriptors have run out, fails as the call itself would have. */
const READ = `function read$(load) {
  try {
    return load();
  } catch (error) {
    if (error.syscall === undefined) throw error;
    throw new core.exports$.ProcessError(error.code, error.syscall, null, "cannot load " + error.path);
  }
}
`;

const moduleAt = (/** @type {string} */ path) => path.replaceAll("\\", "/").replace(/\.js$/, "");

/**
 * Works out each module's part, and the names by which other parts reach its exports.
 *
 * @param {string} compiled
 * @param {string[]} entries
 * @returns {Promise<Layout>}
 */
export async function layOut(compiled, entries) {
  const modules = new Set(entries);
  async function survey() {
    const entryPoints = [...modules].sort().map((module) => `./${module}.js`);
    return (await bundle(compiled, { entryPoints, format: "esm", splitting: true, outdir: "out" })).metafile;
  }
  /** @type {Map<string, string[]>} */
  const importers = new Map();
  for (const [importer, { imports }] of Object.entries((await survey()).inputs)) {
    for (const module of imports.filter(({ external }) => !external).map(({ path }) => moduleAt(path))) {
      importers.set(module, [...importers.get(module) ?? [], moduleAt(importer)]);
    }
  }
  const partOf = assignParts(importers);
  for (const [module, users] of importers) {
    if (users.some((user) => partOf(user) !== partOf(module))) modules.add(module);
  }

  const taken = new Set();
  /** @type {Layout["exposed"]} */
  const exposed = new Map();
  for (const { entryPoint, exports } of Object.values((await survey()).outputs)) {
    if (entryPoint === undefined) continue;
    const module = moduleAt(entryPoint);
    const names = new Map();
    for (const name of exports) {
      const key = `${partOf(module)} ${name}`;
      names.set(name, taken.has(key) ? `${name}_${module.replace(/\W/g, "_")}` : name);
      taken.add(key);
    }
    exposed.set(module, names);
  }
  const parts = [...new Set([...exposed.keys()].map(partOf))].filter((part) => part !== MAIN);
  return { parts, partOf, exposed };
}

/**
 * The expression that loads a part, where `core` is in scope.
 *
 * @param {string} part
 */
export function loading(part) {
  if (part === "core") return "core.exports$";
  return part === MAIN ? `require("../${MAIN}.cjs")` : `core.parts$.${part}()`;
}

/**
 * Replaces the `require` calls that esbuild puts at the top.
 *
 * @param {string} code
 * @param {string} part
 * @param {Layout} layout
 */
function linkImports(code, part, { partOf, exposed }) {
  /** @type {Map<string, string>} */
  const modules = new Map();
  /** @type {Map<string, Set<string>>} */
  const needed = new Map(needsOf(part).map((other) => [other, new Set()]));
  const lazy = new Set();
  const body = code
    // `import * as` needs every name, so it loads that part with this one.
    .replace(/__toESM\(require\("module:(.+?)"\)(?:, 1)?\)/g, (_, module) => {
      const members = [...exposed.get(module) ?? []].map(([name, key]) => `${name}: part.${key}`);
      return `((part) => ({ ${members.join(", ")} }))(${loading(partOf(module))})`;
    })
    .replace(/^var (import_\w+) = require\("module:(.+)"\);\n/gm, (_, variable, module) => {
      modules.set(variable, module);
      return "";
    })
    .replace(/\b(import_\w+)\.([\w$]+)/g, (whole, variable, imported) => {
      const module = modules.get(variable);
      if (module === undefined) return whole;
      const [other, name] = [partOf(module), exposed.get(module)?.get(imported)];
      if (name === undefined) throw new Error(`${module} does not export ${imported}`);
      if (needed.get(other)?.add(name)) return `${other}$${name}`;
      lazy.add(`let ${other}$;\n`);
      return `(${other}$ ??= ${loading(other)}).${name}`;
    });
  const unlinked = /require\("module:(.+?)"\)/.exec(body);
  if (unlinked !== null) throw new Error(`the ${part} part must import ${unlinked[1]} by its names`);
  const head = [...needed].map(([other, names]) =>
    `const { ${[...names].map((name) => `${name}: ${other}$${name}`).join(", ")} } = ${loading(other)};\n`
  );
  return [...head, ...lazy, body.replace(/^"use strict";\n/, "")].join("");
}

/**
 * The text of a part's file.
 *
 * @param {string} compiled
 * @param {string} part
 * @param {Layout} layout
 */
export async function linkPart(compiled, part, layout) {
  const { parts, partOf, exposed } = layout;
  const own = [...exposed].filter(([module]) => partOf(module) === part);
  const imports = own.map(([module, names]) =>
    `import { ${[...names].map(([name, key]) => `${name} as _${key}`).join(", ")} } from "./${module}.js";\n`
  );
  const members = own.flatMap(([, names]) => [...names.values()]).map((key) => `${key}: _${key},\n`);
  const { outputFiles } = await bundle(compiled, {
    // `core` is a free variable here, so esbuild gives no other variable that name.
    stdin: { contents: `${imports.join("")}core.exports$ = {\n${members.join("")}};`, resolveDir: compiled },
    format: "cjs",
    plugins: [{
      name: "other parts",
      setup: ({ onResolve }) =>
        onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
          const module = moduleAt(relative(compiled, join(resolveDir, path)));
          return partOf(module) === part ? undefined : { path: `module:${module}`, external: true, sideEffects: false };
        }),
    }],
  });
  const code = linkImports(outputFiles[0].text, part, layout);
  if (part !== "core") {
    // The parentheses make the engine compile the function eagerly, instead of parsing it twice.
    return `"use strict";\nmodule.exports = (function (core) {\n${code.replace("core.exports$ =", "return")}});\n`;
  }
  const loaders = parts.filter((other) => other !== "core")
    .map((other) => `  ${other}: () => loaded$.${other} ??= read$(() => require("./${other}.cjs"))(core),\n`);
  const head = `const core = {};\nconst loaded$ = {};\n${READ}core.parts$ = {\n${loaders.join("")}};\n`;
  return `"use strict";\n${head}${code}module.exports = core;\n${forTracers(`../${RESCUE}.cjs`)}`;
}
