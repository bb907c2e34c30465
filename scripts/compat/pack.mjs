// npm run pack:compat -- DIR: writes a tarball for each drop-in. `overrides` can name a package but not a subpath, so
// each is a package that only re-exports `pidscope/NAME`.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { entries } from "../assemble.mjs";
import { bundle } from "../build/esbuild.mjs";
import { installRoot, ownNpmEnvironment, root } from "../tools.mjs";

const { version, license, engines, repository } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/**
 * The command, if the original has one.
 *
 * @param {string} name
 */
async function commandOf(name) {
  const source = join(root, "scripts", "compat", "bin", `${name}.ts`);
  if (!existsSync(source)) return undefined;
  const { outputFiles } = await bundle(root, {
    entryPoints: [source],
    format: "cjs",
    banner: { js: "#!/usr/bin/env node" },
    plugins: [{
      name: "the drop-in",
      setup: ({ onResolve }) =>
        onResolve({ filter: /^\.\.\/.*\/compat\// }, () => ({ path: `pidscope/${name}`, external: true })),
    }],
  });
  return outputFiles[0].text;
}

/**
 * Every package has both module formats, since most of the originals have had each in some version.
 *
 * @param {import("../assemble.mjs").Entry} entry
 * @returns {Promise<Record<string, string>>}
 */
async function filesOf({ name, hasDefault }) {
  const command = await commandOf(name);
  const from = `"pidscope/${name}"`;
  const asModule = `export * from ${from};\n${hasDefault ? `export { default } from ${from};\n` : ""}`;
  const manifest = {
    name: `@pidscope/${name}`,
    version,
    description: `A drop-in replacement for ${name} that asks the kernel directly`,
    license,
    repository,
    engines,
    type: "commonjs",
    main: "index.js",
    types: "index.d.ts",
    exports: { ".": { import: "./index.mjs", default: "./index.js" }, "./package.json": "./package.json" },
    bin: command && { [name]: "cli.js" },
    dependencies: { pidscope: `^${version}` },
    publishConfig: { access: "public" },
  };
  const overrides = `{ "overrides": { "${name}": "npm:${manifest.name}@^${version}" } }`;
  return {
    "package.json": `${JSON.stringify(manifest, null, 2)}\n`,
    "README.md": `# ${manifest.name}\n\n${manifest.description}. Put this in package.json:\n\n    ${overrides}\n\n` +
      "The package pidscope has the manual, in docs/migrating.md.\n",
    "LICENSE": readFileSync(join(root, "LICENSE"), "utf8"),
    "index.js": `module.exports = require(${from});\n`,
    "index.mjs": asModule,
    "index.d.ts": `import entry = require(${from});\nexport = entry;\n`,
    "index.d.mts": asModule,
    ...command && { "cli.js": command },
  };
}

if (process.argv.length !== 3) {
  console.error("usage: npm run pack:compat -- DIR");
  process.exit(2);
}

// npm runs a script in the checkout, wherever it was called from.
const destination = resolve(process.env.INIT_CWD ?? ".", process.argv[2]);
mkdirSync(destination, { recursive: true });
installRoot();

const stage = mkdtempSync(join(tmpdir(), "pidscope-compat-"));
try {
  const dropIns = entries.filter(({ module }) => module.startsWith("compat/"));
  for (const entry of dropIns) {
    mkdirSync(join(stage, entry.name));
    for (const [file, text] of Object.entries(await filesOf(entry))) {
      writeFileSync(join(stage, entry.name, file), text, { mode: file === "cli.js" ? 0o755 : 0o644 });
    }
  }
  execFileSync("npm", ["pack", "--silent", ...dropIns.map(({ name }) => `./${name}`)], {
    cwd: stage,
    env: { ...ownNpmEnvironment(), npm_config_pack_destination: destination },
    // On Windows npm is a batch file.
    shell: process.platform === "win32",
    stdio: "inherit",
  });
} finally {
  rmSync(stage, { recursive: true });
}
