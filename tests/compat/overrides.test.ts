// The generated packages, installed by npm in place of the originals, under the programs that depend on those.

import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { execute, inCheckout } from "../support/runtime.ts";
import { ABSENT_PID, allGone, isRunning } from "../support/targets.ts";
import { test } from "../support/test.ts";
import { TOOLS } from "./packages.ts";
import { startTree } from "./support.ts";

const NAMES = ["tree-kill", "pidtree", "ps-tree", "pidusage", "ps-list", "pid-port", "find-process"];

/** The project has these only through its dependencies. */
const INDIRECT = NAMES.slice(0, 3);

const checkout = dirname(inCheckout("deno.json"));
const { deno, bun } = JSON.parse(process.env.PIDSCOPE_RUNTIMES);
const project = mkdtempSync(join(tmpdir(), "pidscope-overrides-"));
process.on("exit", () => rmSync(project, { recursive: true }));

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const write = (name, text) => writeFileSync(join(project, name), text);
const bin = (name, folder = project) => join(folder, "node_modules", ".bin", name);

/** Without what `npm run` adds, which would point a child npm back at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD|NODE_TEST)/.test(name)),
);

function attempt(argv, cwd = project) {
  return execute(argv.map(String), { cwd, env });
}

async function succeed(argv, cwd) {
  const { code, stdout, stderr } = await attempt(argv, cwd);
  assert.equal(code, 0, `${argv.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

/** A command that starts a process two levels down, which writes its pid to a file. */
const lingering = (file) => `sh -c 'sleep 600 & echo $! > ${file}; wait'; true`;
const untilWritten = (file) => `until test -s ${file}; do sleep .05; done`;
const pidIn = (file) => Number(readFileSync(join(project, file), "utf8"));

test("npm installs the generated packages in place of the originals", async () => {
  const { version } = readJson(checkout, "package.json");
  await succeed(["npm", "run", "pack:compat", "--", project], checkout);
  await succeed(["npm", "pack", "--pack-destination", project], checkout);
  const tarball = (name) => `file:${join(project, `${name}-${version}.tgz`)}`;
  const overrides = Object.fromEntries(NAMES.map((name) => [name, tarball(`pidscope-${name}`)]));
  const dependencies = { ...readJson(TOOLS, "package.json").dependencies, ...overrides, pidscope: tarball("pidscope") };
  for (const name of INDIRECT) delete dependencies[name];
  const scripts = { linger: lingering("all.pid"), finish: untilWritten("all.pid") };
  write("package.json", JSON.stringify({ private: true, scripts, dependencies, overrides }));

  // The rest of the tools' lock file keeps every other package at its pinned version.
  const isReplaced = (path) => NAMES.some((name) => path.endsWith(`node_modules/${name}`));
  const lock = readJson(TOOLS, "package-lock.json");
  const kept = Object.entries(lock.packages).filter(([path]) => !isReplaced(path));
  write("package-lock.json", JSON.stringify({ ...lock, packages: Object.fromEntries(kept) }));
  await succeed(["npm", "install", "--no-audit", "--no-fund", "--prefer-offline", "--ignore-scripts"]);

  const paths = Object.keys(readJson(project, "package-lock.json").packages).filter(isReplaced);
  const installed = paths.map((path) => readJson(project, path, "package.json").name);
  assert.deepEqual(installed.sort(), NAMES.map((name) => `@pidscope/${name}`).sort());
});

test("concurrently ends the others' trees, and outlives a command whose shell has gone", async () => {
  await succeed([bin("concurrently"), "-k", "-s", "first", lingering("others.pid"), untilWritten("others.pid")]);
  await allGone([pidIn("others.pid")]);
  const output = await succeed([bin("concurrently"), "-k", "sleep 2 & exit 0", "sleep .7"]);
  assert.match(output, /Sending SIGTERM[^]*exit 0 exited with code 0/);
});

test("npm-run-all ends the loser of a race", async () => {
  await succeed([bin("npm-run-all"), "--parallel", "--race", "linger", "finish"]);
  await allGone([pidIn("all.pid")]);
});

test("start-server-and-test ends a server that is two levels down", async () => {
  const probe = createServer();
  await new Promise((resolve) => probe.listen(0, "127.0.0.1", resolve));
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  write(
    "server.cjs",
    `require("fs").writeFileSync("server.pid", String(process.pid));
    require("http").createServer((_, response) => response.end()).listen(${port}, "127.0.0.1");
    setTimeout(process.exit, 200_000);`,
  );
  const server = "sh -c 'node server.cjs; true'; true";
  await succeed([bin("start-server-and-test"), server, `http://127.0.0.1:${port}`, "touch tested"]);
  assert.ok(existsSync(join(project, "tested")));
  await allGone([pidIn("server.pid")]);
});

test("every package and subpath can be required and imported, on Node, Deno and Bun", async () => {
  write(
    "formats.cjs",
    `const assert = require("node:assert");
    async function check(prefix, load) {
      const main = async (name) => {
        const loaded = await load(prefix + name);
        assert.strictEqual(typeof loaded.default, "function", name);
        return load === require ? loaded : loaded.default;
      };
      const { pid } = process;
      await require("node:util").promisify(await main("tree-kill"))(${ABSENT_PID});
      assert.deepStrictEqual(await require("node:util").promisify(await main("ps-tree"))(pid), []);
      assert.deepStrictEqual(await (await main("pidtree"))(pid, { root: true }), [pid]);
      assert.deepStrictEqual(await (await load(prefix + "pidtree")).pidtree(pid), []);
      assert.strictEqual((await (await main("pidusage"))(pid)).pid, pid);
      (await main("pidusage")).clear();
      (await load(prefix + "pidusage")).clear();
      assert.ok((await (await main("ps-list"))()).some((row) => row.pid === pid));
      assert.strictEqual((await (await load(prefix + "pid-port")).pidToPorts(pid)).size, 0);
      assert.strictEqual((await (await main("find-process"))("pid", pid))[0].pid, pid);
    }
    (async () => {
      for (const prefix of ["", "pidscope/"]) {
        for (const load of [require, (name) => import(name)]) await check(prefix, load);
      }
      console.log("all loaded");
    })();`,
  );
  const denoRun = [
    deno,
    "run",
    "--allow-ffi",
    "--allow-read",
    "--allow-sys",
    "--no-prompt",
    "--node-modules-dir=manual",
  ];
  for (const runner of [[process.execPath], denoRun, [bun]]) {
    assert.equal(await succeed([...runner, "formats.cjs"]), "all loaded\n");
  }
});

test("the packages have types in both module formats", async () => {
  const program = `import treeKill from "tree-kill";
    import pidtree, { type AdvancedResult } from "pidtree";
    import psTree from "ps-tree";
    import pidusage from "pidusage";
    import psList, { type ProcessDescriptor } from "ps-list";
    import { portToPid } from "pid-port";
    import find, { type ProcessInfo } from "find-process";
    treeKill(2, "SIGKILL", (error) => error?.message);
    psTree(2, (_error, rows: readonly { PID: string }[]) => rows);
    export const tree: Promise<AdvancedResult[]> = pidtree(2, { advanced: true });
    export const usage: Promise<Record<string, { cpu: number }>> = pidusage([2]);
    export const rows: Promise<ProcessDescriptor[]> = psList({ all: false });
    export const owners: Promise<Map<number, number>> = portToPid([80]);
    export const found: Promise<ProcessInfo[]> = find("name", /x/, { strict: true });
    pidusage.clear();
    // @ts-expect-error: the types are not \`any\`.
    find("user", 1);`;
  for (const file of ["typed.mts", "typed.cts"]) write(file, program);
  const tsc = [process.execPath, join(checkout, "node_modules", "typescript", "bin", "tsc")];
  await succeed([...tsc, "--noEmit", "--strict", "--module", "nodenext", "typed.mts", "typed.cts"]);
});

test("the commands print what the originals' do", async () => {
  const { root, leaf, all, mark } = await startTree();
  const commands = [
    ["pidtree", root],
    ["pidtree", root, "--list"],
    ["pidtree", ABSENT_PID],
    ["ps-tree", root],
    ["find-process", leaf],
    ["find-process", "-t", "name", mark],
    ["find-process", "-t", "pid", ABSENT_PID],
    ["tree-kill", "server"],
    ["tree-kill", root, "SIGNOTHING"],
  ];
  for (const [name, ...args] of commands) {
    const outcomeIn = async (folder) => ({ ...await attempt([bin(name, folder), ...args]), pid: 0 });
    assert.deepEqual(await outcomeIn(project), await outcomeIn(TOOLS), `${name} ${args}`);
  }
  assert.match(await succeed([bin("pidtree")]), new RegExp(`─┬ ${root}\n.*├── ${leaf}\n`));
  assert.ok(all.every(isRunning));
  await succeed([bin("tree-kill"), root, "SIGKILL"]);
  await allGone(all);
});
