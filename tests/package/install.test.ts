import assert from "node:assert/strict";
import { once } from "node:events";
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { start } from "../support/targets.ts";
import { defer, scratch, test } from "../support/test.ts";
import {
  assertCommandWorks,
  assertGuardWorks,
  assertLibraryWorks,
  checkout,
  envWith,
  gitUrl,
  install,
  installed,
  project,
  sh,
  toolchain,
  tools,
} from "./support.ts";

const { deno, bun, nodes, muslBun, checkers, tarball } = tools;
const DENO_RUN = [deno, "run", "--no-prompt", "--allow-ffi"];
const PREBUILT = "@koromix/koffi-linux-x64";
const isOwnBuild = tools.packageFolder === checkout;

async function assertWorks(folder, among = nodes.slice(0, 1)) {
  for (const node of among) {
    for (const file of ["use.mjs", "use.cjs"]) await assertLibraryWorks([node, file], folder);
    await assertCommandWorks(["npx", "--no", "--", "pidscope"], folder, envWith(node));
  }
}

test("the Nodes are 20, 22, 24 and 26", async () => {
  const versions = await Promise.all(nodes.map((node) => sh([node, "--version"])));
  assert.deepEqual(versions.map((version) => version.split(".")[0]), ["v20", "v22", "v24", "v26"]);
});

test("npm install of the tarball works on every Node: import, require and npx", async () => {
  await assertWorks(await installed(), nodes);
});

test("nothing that is installed has an install script or a recipe to compile", async () => {
  const modules = join(await installed(), "node_modules");
  const { packages } = JSON.parse(readFileSync(join(modules, ".package-lock.json"), "utf8"));
  assert.deepEqual(Object.keys(packages).map((path) => path.split("node_modules/").at(-1)), [PREBUILT, "pidscope"]);
  assert.deepEqual(Object.values(packages).filter((each) => each.hasInstallScript), []);
  assert.equal(await sh(["find", modules, "-name", "binding.gyp"]), "");
});

for (const flags of [["--omit=optional"], ["--os=netbsd"], ["--os=sunos"]]) {
  test(`npm install ${flags} succeeds with no addon, and Node 26 needs none`, async () => {
    const folder = await install(tarball, flags);
    assert.deepEqual(["koffi", PREBUILT].filter((name) => existsSync(join(folder, "node_modules", name))), []);
    await assertLibraryWorks([nodes.at(-1), "use.mjs"], folder);
  });
}

test("pnpm installs it, with no script to approve", async () => {
  const folder = project();
  const flags = ["--config.strict-dep-builds=true", "--config.hoist=false", `--store-dir=${scratch()}`];
  await sh([nodes[0], toolchain(".bin/pnpm"), "add", ...flags, tarball], folder);
  for (const file of ["use.mjs", "use.cjs"]) await assertLibraryWorks([nodes[0], file], folder);
  await assertCommandWorks(["node_modules/.bin/pidscope"], folder);
});

test("npm install of a git URL works: import, require and npx", { only: isOwnBuild }, async () => {
  await assertWorks(await install(await gitUrl()));
});

// A repository holds no JavaScript, and npm builds nothing when it ignores scripts.
test("a git URL, packed first, installs with --ignore-scripts", { only: isOwnBuild }, async () => {
  const folder = scratch();
  const name = (await sh(["npm", "pack", "--silent", await gitUrl()], folder)).trim();
  await assertWorks(await install(join(folder, name), ["--ignore-scripts"]));
});

test("the tarball holds the build and the manual, and nothing for contributors", async () => {
  const files = (await sh(["tar", "-tzf", tarball])).trim().split("\n");
  for (const file of ["dist/mod.cjs", "docs/api.md", "README.md"]) assert.ok(files.includes(`package/${file}`), file);
  assert.deepEqual(
    files.filter((file) => !/^package\/(dist\/|docs\/|README.md$|LICENSE$|package.json$)/.test(file)),
    [],
  );
  assert.deepEqual(
    files.filter((file) => /\.test\.|\/(tests|bench|scripts)\/|docs\/(architecture|simulation|releasing)/.test(file)),
    [],
  );
  const manifest = JSON.parse(await sh(["tar", "-xzOf", tarball, "package/package.json"]));
  assert.equal(manifest.dependencies, undefined);
  assert.equal(new Set(Object.values(manifest.optionalDependencies)).size, 1);
  const subpaths = Object.keys(JSON.parse(readFileSync(join(checkout, "deno.json"), "utf8")).exports);
  assert.deepEqual(Object.keys(manifest.exports), subpaths.map((subpath) => subpath.replace("cli", "package.json")));
});

test("publint and attw find nothing", async () => {
  assert.match(
    await sh([join(checkers, ".bin", "publint"), "run", "--strict", tarball], scratch()),
    /All good/,
  );
  await sh([join(checkers, ".bin", "attw"), tarball], scratch());
});

test("a strict TypeScript project type-checks, with no types but its own", async () => {
  const folder = await installed();
  for (const file of ["typed.mts", "typed.cts"]) {
    copyFileSync(join(checkout, "tests/package/typed.ts"), join(folder, file));
  }
  for (const module of ["node16", "nodenext", "preserve"]) {
    const compilerOptions = { strict: true, noEmit: true, skipLibCheck: false, types: [], target: "es2022", module };
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["typed.*"] }));
    await sh([join(checkout, "node_modules/.bin/tsc")], folder);
  }
});

test("a program written against the first release compiles and runs unchanged", async () => {
  const folder = await installed();
  copyFileSync(join(checkout, "tests/package/first_release.ts"), join(folder, "first.mts"));
  const typeRoots = [join(checkout, "node_modules/@types")];
  const compilerOptions = { strict: true, target: "es2022", module: "nodenext", types: ["node"], typeRoots };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["first.mts"] }));
  await sh([join(checkout, "node_modules/.bin/tsc")], folder);
  assert.equal(await sh([nodes[0], "first.mjs"], folder), "kept\n");
});

test("the README's example frees a port, with the installed package", async () => {
  const folder = await installed();
  const [, example] = /```ts\n([^]*?)```/.exec(readFileSync(join(checkout, "README.md"), "utf8"));
  const { report, exited } = await start("listen", { args: ["127.0.0.1"], cwd: folder });
  writeFileSync(join(folder, "example.mjs"), example.replace("3000", report.port));
  await sh([nodes[0], "example.mjs"], folder);
  assert.equal((await exited).signal, "SIGTERM");
});

test("a job's guard finds its program, in either format", async () => {
  const folder = await installed();
  for (const runtime of [[nodes[0]], [bun], DENO_RUN]) await assertGuardWorks([...runtime, "guarded.mjs"], folder);
  for (const runtime of [[nodes[0]], [bun], [...DENO_RUN, "--allow-read"]]) {
    await assertGuardWorks([...runtime, "guarded.cjs"], folder);
  }
});

test("the installed command's doctor finds nothing wrong on any runtime", async () => {
  const folder = await installed();
  const commands = {
    Node: ["npx", "--no", "--", "pidscope"],
    Bun: [bun, "--bun", "pidscope"],
    Deno: [...DENO_RUN, "npm:pidscope"],
  };
  for (const [runtime, command] of Object.entries(commands)) {
    assert.match(await sh([...command, "doctor"], folder), new RegExp(`, ${runtime} [^]* 0 wrong`));
  }
});

test("a job's guard finds its program where Deno imports the source by URL, as from JSR", async () => {
  const server = createServer((request, response) => {
    response.setHeader("content-type", "application/typescript").end(readFileSync(join(checkout, request.url)));
  }).listen(0, "127.0.0.1");
  defer(() => server.close().closeAllConnections());
  await once(server, "listening");
  const host = `127.0.0.1:${server.address().port}`;
  const folder = project((subpath) => `http://${host}${subpath}/mod.ts`);
  await assertGuardWorks([...DENO_RUN, "--allow-env", `--allow-import=${host}`, "guarded.mjs"], folder, {
    DENO_DIR: scratch(),
  });
});

test("importing opens no library", async () => {
  const folder = await installed();
  const imports = readFileSync(join(folder, "use.mjs"), "utf8").split("\n").filter((line) => line.startsWith("import"));
  writeFileSync(join(folder, "only.mjs"), `${imports.join("\n")}\nconsole.log(typeof e0.list);`);
  assert.equal(await sh([deno, "run", "--no-prompt", "only.mjs"], folder), "function\n");
});

test("bun add of the tarball works, on glibc and on musl", async () => {
  const folder = project();
  await sh([bun, "add", tarball], folder);
  for (const runtime of [bun, muslBun]) {
    for (const file of ["use.mjs", "use.cjs"]) await assertLibraryWorks([runtime, file], folder);
    await assertCommandWorks([runtime, "node_modules/.bin/pidscope"], folder);
  }
});

test("Deno runs the tarball with --allow-ffi alone", async () => {
  const folder = await installed();
  await assertLibraryWorks([...DENO_RUN, "use.mjs"], folder);
  for (const command of ["node_modules/pidscope/dist/cli.js", "npm:pidscope"]) {
    await assertCommandWorks([...DENO_RUN, command], folder);
  }
});

test("Deno and Bun run the source as it is, with nothing installed", async () => {
  const source = scratch();
  const { publish } = JSON.parse(readFileSync(join(checkout, "deno.json"), "utf8"));
  await sh(["cp", "-r", ...publish.include, source], checkout);
  const folder = project((subpath) => `${source}${subpath}/mod.ts`);
  for (const runtime of [[...DENO_RUN, "--no-remote", "--no-npm"], [bun, "--no-install"]]) {
    await assertLibraryWorks([...runtime, "use.mjs"], folder);
    await assertCommandWorks([...runtime, join(source, "cli/main.ts")], folder);
  }
  assert.equal(existsSync(join(source, "node_modules")), false);
});

test("in a fresh clone, npm start lists processes", { only: isOwnBuild }, async () => {
  const clone = scratch();
  await sh(["git", "clone", "--quiet", (await gitUrl()).slice("git+".length), clone]);
  assert.match(await sh(["npm", "start"], clone), /^ *PID +PPID +NAME +CMDLINE\n *\d+ /m);
});
