// How the package loads on Node: its formats, its parts, the addon, Workers and permissions.

import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { execute } from "../support/runtime.ts";
import { test } from "../support/test.ts";
import { assertLibraryWorks, cleanEnv, installed, sh, toolchain, tools, writeFiles } from "./support.ts";

const { nodes, bun, deno } = tools;
const [oldest, , node24, newest] = nodes;
const ADDON = "node_modules/@koromix/koffi-linux-x64/linux_x64/koffi.node";

function removeAddon(folder) {
  rmSync(join(folder, "node_modules/@koromix"), { recursive: true });
}

/** As after `npm install koffi` on a system where it compiles. */
function compileKoffi(folder) {
  cpSync(toolchain("koffi"), join(folder, "node_modules/koffi"), { recursive: true });
  cpSync(join(folder, ADDON), join(folder, "node_modules/koffi/build/koffi/linux_x64/koffi.node"));
  removeAddon(folder);
}

test("require needs no require(esm), and gives the very exports that import does", async () => {
  const folder = await installed();
  await assertLibraryWorks([oldest, "--no-experimental-require-module", "use.cjs"], folder);
  writeFiles(folder, {
    "both.cjs": `const assert = require("node:assert/strict");
      (async () => {
        for (const name of ["pidscope", "pidscope/xproc", "pidscope/kvm", "pidscope/pid2path"]) {
          const [required, imported] = [require(name), await import(name)];
          for (const key of Object.keys(imported)) assert.equal(required[key], imported[key], key);
        }
        const shapes = (exports) => Object.entries(exports).map(([key, value]) => [key, value.length]).sort();
        assert.deepEqual(shapes(require("pidscope")), shapes(await import("./node_modules/pidscope/dist/mod.js")));
        assert.throws(() => require("pidscope").kill(2 ** 31 - 1), (await import("pidscope")).ProcessError);
        assert.equal(require("pidscope").ProcessError.name, "ProcessError");
        console.log("same");
      })();`,
  });
  for (const runtime of [[oldest], [newest], [bun]]) {
    assert.equal(await sh([...runtime, "both.cjs"], folder), "same\n");
  }
});

test("on Deno, which requires one build and imports the other, an error of either is a ProcessError of both", async () => {
  const folder = await installed();
  writeFiles(folder, {
    "both.mjs": `import assert from "node:assert/strict";
      import { createRequire } from "node:module";
      import * as imported from "pidscope";
      const required = createRequire(import.meta.url)("pidscope");
      assert.throws(() => required.ppid(2 ** 31 - 1), (error) => error instanceof imported.ProcessError);
      assert.throws(() => imported.ppid(2 ** 31 - 1), (error) => error instanceof required.ProcessError);
      console.log(new Error() instanceof imported.ProcessError);`,
  });
  assert.equal(await sh([deno, "run", "--allow-all", "both.mjs"], folder, { NO_COLOR: "1" }), "false\n");
});

test("a first answer loads no other system and no other feature", async () => {
  const folder = await installed();
  async function partsLoadedBy(call) {
    const script = `const pidscope = require("pidscope"); ${call}; console.log(Object.keys(require.cache).join("\\n"))`;
    return (await sh([oldest, "-e", script], folder)).split("\n").filter((path) => path.includes("/parts/"));
  }
  const names = async (call) => (await partsLoadedBy(call)).map((path) => basename(path, ".cjs"));
  assert.deepEqual(await names(""), ["core"]);
  assert.deepEqual(await names("pidscope.list(); pidscope.children(1, { recursive: true })"), ["core", "linux"]);
  assert.deepEqual(await names("pidscope.findOne({ port: 1 })"), ["core", "find", "linux"]);
  const size = (await partsLoadedBy("pidscope.list()")).reduce((sum, path) => sum + statSync(path).size, 0);
  assert.ok(size < 128 * 1024, `a list loads ${size} bytes: move what it does not need, in scripts/build/parts.mjs`);
});

test("a part that cannot be read for want of a descriptor gives a ProcessError, and is read the next time", async () => {
  const script = `const { exists, kill, ProcessError } = require("pidscope");
    const codeOf = (call) => { try { call(); } catch (error) { return error instanceof ProcessError && error.code; } };
    const fds = [];
    exists(1);
    codeOf(() => { for (;;) fds.push(fs.openSync("/dev/null")); });
    const starved = codeOf(() => kill(2 ** 31 - 1));
    for (const fd of fds) fs.closeSync(fd);
    console.log(starved, codeOf(() => kill(2 ** 31 - 1)));`;
  const output = await sh(["sh", "-c", 'ulimit -n 64; exec "$0" -e "$1"', oldest, script], await installed());
  assert.equal(output, "EMFILE ESRCH\n");
});

test("every part loads by itself", async () => {
  const script = `const path = require.resolve("./node_modules/pidscope/dist/parts/core.cjs");
    for (const part of Object.keys(require(path).parts$).filter((part) => !["cli", "rescue"].includes(part))) {
      delete require.cache[path];
      console.log(part, Object.values(require(path).parts$[part]()).includes(undefined));
    }`;
  const output = await sh([oldest, "-e", script], await installed());
  assert.match(output, /^windows false$/m);
  assert.doesNotMatch(output, /true/);
});

const ENDED_WORKERS = `
  const { Worker, isMainThread, parentPort, workerData } = require("node:worker_threads");
  const { once } = require("node:events");
  if (isMainThread) (async () => {
    for (const ending of ["terminate", "exit", "throw", "busy"]) {
      const worker = new Worker(__filename, { workerData: ending }).on("error", () => {});
      const exited = new Promise((resolve) => worker.on("exit", resolve));
      if (ending === "terminate" || ending === "busy") await once(worker, "message").then(() => worker.terminate());
      await exited;
    }
    console.log("alive");
  })();
  else {
    const { isAlive, spawn, waitForExit } = require("pidscope");
    const cat = spawn("cat");
    cat.wait();
    waitForExit(process.ppid);
    setTimeout(() => {
      if (workerData === "exit") process.exit();
      if (workerData === "throw") throw new Error("thrown");
      // Its descriptor is then ready, and the event loop has yet to look at it.
      if (workerData === "busy") for (process.kill(cat.pid); isAlive(cat.pid););
      parentPort.postMessage("waiting");
      while (workerData === "busy");
    }, 50);
  }`;

test("a Worker may end with a wait and a child pending, on every Node", async () => {
  const folder = await installed();
  writeFiles(folder, { "workers.cjs": ENDED_WORKERS });
  for (const node of nodes) assert.equal(await sh([node, "workers.cjs"], folder), "alive\n");
});

test("where the prebuilt addon is missing, a koffi that the user compiled serves, in Workers too", async () => {
  const folder = await installed();
  compileKoffi(folder);
  writeFiles(folder, { "workers.cjs": ENDED_WORKERS });
  await assertLibraryWorks([oldest, "use.mjs"], folder);
  assert.equal(await sh([oldest, "workers.cjs"], folder), "alive\n");
});

test("it finds the addon where Error is frozen", async () => {
  await assertLibraryWorks([oldest, "--frozen-intrinsics", "use.cjs"], await installed());
});

/** What a try/catch sees of a wait for a child. The program must go on to end well. */
async function outcome(folder, ...command) {
  writeFiles(folder, {
    "caught.mjs": `import { spawn } from "pidscope";
      try { console.log(await spawn("sleep 0.1; exit 3").wait()); } catch (error) { console.log(error.message); }`,
  });
  const { code, stdout, stderr } = await execute([...command, "caught.mjs"], { cwd: folder, env: cleanEnv });
  assert.equal(code, 0, stderr);
  return { said: stdout.trim(), stderr };
}

test("under --permission, the error names the flag that is missing, and that flag cures it", async () => {
  const folder = await installed();
  const said = async (...command) => (await outcome(folder, ...command)).said;
  for (
    const [node, flag] of [[oldest, "--experimental-permission"], [node24, "--permission"], [newest, "--permission"]]
  ) {
    assert.match(await said(node, flag, "--allow-fs-read=*"), /with --allow-addons/);
    assert.equal(await said(node, flag, `--allow-fs-read=${folder}/*`, "--allow-addons"), "3");
  }
  const allButAddon = ["caught.mjs", "node_modules/pidscope/*"].map((path) => `--allow-fs-read=${folder}/${path}`);
  assert.match(await said(node24, "--permission", "--allow-addons", ...allButAddon), /--allow-fs-read/);
  assert.match(await said(oldest, "--no-addons"), /without --no-addons/);
});

test("node:ffi without a Worker still waits, and warns of the flag", async () => {
  const folder = await installed();
  removeAddon(folder);
  const restricted = [newest, "--permission", "--allow-fs-read=*"];
  assert.match((await outcome(folder, ...restricted)).said, /--allow-addons.*--allow-ffi and --allow-worker/);
  const slow = await outcome(folder, ...restricted, "--allow-ffi");
  assert.equal(slow.said, "3");
  assert.match(slow.stderr, /pidscope .* run Node with --allow-worker/);
  const fast = await outcome(folder, ...restricted, "--allow-ffi", "--allow-worker");
  assert.equal(fast.said, "3");
  assert.doesNotMatch(fast.stderr, /pidscope/);
});

test("an addon that is damaged or missing is named, with the remedy", async () => {
  const folder = await installed();
  const manifest = JSON.parse(readFileSync(join(folder, "node_modules/pidscope/package.json"), "utf8"));
  const prebuilt = "@koromix/koffi-linux-x64";
  rmSync(join(folder, "node_modules", prebuilt, "musl_x64"), { recursive: true });
  writeFileSync(join(folder, ADDON), "not a library");
  assert.match((await outcome(folder, oldest)).said, /does not load \(.*koffi\.node: .*\): "npm install koffi@3"/);
  removeAddon(folder);
  const remedy = `npm install ${prebuilt}@${manifest.optionalDependencies[prebuilt]}"`;
  assert.ok((await outcome(folder, oldest)).said.endsWith(remedy));
});
