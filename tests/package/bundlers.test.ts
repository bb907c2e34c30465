import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { execute } from "../support/runtime.ts";
import { scratch, test } from "../support/test.ts";
import {
  addAddon,
  assertCommandWorks,
  assertGuardWorks,
  assertLibraryWorks,
  checkout,
  installed,
  sh,
  toolchain,
  tools,
  writeFiles,
} from "./support.ts";

const { bun, nodes } = tools;
const [node] = nodes;
const EMPTY_PATH = { PATH: "" };
const load = (name) => createRequire(toolchain("any"))(name);

const esbuild = (entry, format, file) => (folder) => {
  const flags = ["--bundle", "--minify", "--platform=node", `--format=${format}`];
  return sh([join(checkout, "node_modules/.bin/esbuild"), entry, ...flags, `--outfile=out/${file}`], folder);
};

const webpack = (entry, filename, settings) => async (folder) => {
  const output = { path: join(folder, "out"), filename, module: filename.endsWith(".mjs") };
  const config = { context: folder, entry, target: "node20", output, experiments: { outputModule: output.module } };
  const stats = await new Promise((resolve, reject) =>
    load("webpack")({ ...config, ...settings }, (error, stats) => error ? reject(error) : resolve(stats))
  );
  assert.doesNotMatch(stats.toString("errors-warnings"), / in /);
};

async function rollup(folder) {
  const plugins = [load("@rollup/plugin-node-resolve").nodeResolve()];
  const bundle = await load("rollup").rollup({ input: join(folder, "use.mjs"), plugins, onwarn: assert.fail });
  await bundle.write({ file: join(folder, "out/app.mjs") });
}

async function vite(folder) {
  writeFiles(folder, { "vite.config.mjs": "export default { ssr: { noExternal: true } };" });
  await sh([node, toolchain(".bin/vite"), "build", "--ssr", "use.mjs", "--outDir", "out"], folder);
}

const ncc = (folder) => sh([node, toolchain(".bin/ncc"), "build", "use.cjs", "--no-cache", "--out", "out"], folder);

const bunBuild = (folder) => sh([bun, "build", "use.mjs", "--target=node", "--outfile=out/app.mjs"], folder);

/** For each, the function that writes a bundle into the project's out/, and the name of the bundle's main file. */
const BUNDLERS = {
  "esbuild, as an ES module": [esbuild("use.mjs", "esm", "app.mjs"), "app.mjs"],
  "esbuild, as CommonJS": [esbuild("use.cjs", "cjs", "app.cjs"), "app.cjs"],
  "webpack, for production": [webpack("./use.mjs", "app.cjs", { mode: "production" }), "app.cjs"],
  "webpack, for development": [webpack("./use.cjs", "app.cjs", { mode: "development" }), "app.cjs"],
  "webpack, as an ES module": [webpack("./use.mjs", "app.mjs", { mode: "none" }), "app.mjs"],
  "webpack, of the CommonJS build": [
    webpack("./use.mjs", "app.cjs", { mode: "none", resolve: { conditionNames: ["import"] } }),
    "app.cjs",
  ],
  "Rollup": [rollup, "app.mjs"],
  "Vite": [vite, "use.mjs"],
  "ncc": [ncc, "index.cjs"],
  "bun build": [bunBuild, "app.mjs"],
};

/** Copies files to a new folder, and removes the project, as if it had been on another machine. */
function deploy(folder, files) {
  const target = scratch();
  for (const file of files) cpSync(join(folder, file), join(target, file), { recursive: true });
  rmSync(folder, { recursive: true });
  return target;
}

for (const [title, [build, main]] of Object.entries(BUNDLERS)) {
  test(`a bundle by ${title} holds no path of its machine, and runs elsewhere beside the addon`, async () => {
    const folder = await installed();
    await build(folder);
    assert.equal(readFileSync(join(folder, "out", main), "utf8").includes(folder), false);
    const target = deploy(folder, ["out"]);
    await addAddon(target);
    await assertLibraryWorks([node, join(target, "out", main)], scratch());
  });
}

async function trace(folder, entries) {
  const { fileList, warnings } = await load("@vercel/nft")
    .nodeFileTrace(entries.map((entry) => join(folder, entry)), { base: folder, processCwd: folder });
  // The addons of other systems are not installed, and a bundle has no rescue program.
  assert.deepEqual([...warnings].filter(({ message }) => !/@koromix\/koffi-|pidscope-rescue/.test(message)), []);
  return deploy(folder, fileList);
}

for (const entry of ["use.mjs", "use.cjs"]) {
  test(`what @vercel/nft traces from ${entry} runs by itself`, async () => {
    const target = await trace(await installed(), [entry, "guarded.mjs"]);
    await assertLibraryWorks([node, entry], target);
    await assertGuardWorks([node, "guarded.mjs"], target);
  });
}

test("what @vercel/nft traces from webpack's bundle runs by itself", async () => {
  const folder = await installed();
  await webpack("./use.mjs", "app.cjs", { mode: "production" })(folder);
  const target = await trace(folder, ["out/app.cjs"]);
  assert.deepEqual(readdirSync(join(target, "node_modules")), ["@koromix"]);
  await assertLibraryWorks([node, "out/app.cjs"], target);
});

test("a drop-in replacement can be called as `require` and `import` give it, in a bundle too", async () => {
  const folder = await installed();
  const call = "pidtree(process.pid, { root: true }).then((pids) => console.log(String(pids[0] === process.pid)));";
  writeFiles(folder, {
    "call.cjs": `const pidtree = require("pidscope/pidtree"); ${call}`,
    "call.mjs": `import pidtree from "pidscope/pidtree"; ${call}`,
  });
  await webpack("./call.cjs", "required.cjs", { mode: "none" })(folder);
  await esbuild("call.mjs", "esm", "imported.mjs")(folder);
  for (const file of ["call.cjs", "call.mjs", "out/required.cjs", "out/imported.mjs"]) {
    assert.equal(await sh([node, file], folder), "true\n");
  }
});

test("a bundle refuses a guard, and so never runs itself as one", async () => {
  const folder = await installed();
  await esbuild("guarded.mjs", "esm", "app.mjs")(folder);
  await sh([bun, "build", "--compile", "--outfile", "out/program", "guarded.mjs"], folder);
  for (const command of [[node, "out/app.mjs"], [bun, "out/app.mjs"], ["out/program"]]) {
    assert.match((await execute(command, { cwd: folder })).stderr, /no guard can be started.*\(ENOTSUP/);
  }
});

test("a bundle without the addon says what to install", async () => {
  const folder = await installed();
  await esbuild("use.mjs", "esm", "app.mjs")(folder);
  const { stderr } = await execute([node, "out/app.mjs"], { cwd: deploy(folder, ["out"]) });
  assert.match(stderr, /^Error: .* no bundle holds it: run "npm install @koromix\/koffi-linux-x64@/m);
});

test("bun build --compile gives one file that runs in an empty folder with an empty PATH", async () => {
  const folder = await installed();
  await sh([bun, "build", "--compile", "--outfile", "out/pidscope", join(checkout, "cli/main.ts")], folder);
  await sh([bun, "build", "--compile", "--outfile", "out/program", "use.mjs"], folder);
  const target = deploy(folder, ["out"]);
  await assertCommandWorks([join(target, "out/pidscope")], scratch(), EMPTY_PATH);
  await assertLibraryWorks([join(target, "out/program")], scratch(), EMPTY_PATH);
});

test("a single executable of Node 26 runs alone, and takes the addon if that is beside it", async () => {
  const folder = await installed();
  await esbuild("use.cjs", "cjs", "app.cjs")(folder);
  writeFiles(folder, { "sea.json": '{ "main": "out/app.cjs", "output": "program" }' });
  await sh([nodes.at(-1), "--build-sea", "sea.json"], folder);
  const target = deploy(folder, ["program"]);
  await assertLibraryWorks([join(target, "program")], scratch(), EMPTY_PATH);
  await addAddon(target);
  await assertLibraryWorks([join(target, "program")], scratch(), { NODE_OPTIONS: "--no-experimental-ffi" });
});
