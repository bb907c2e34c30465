import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { inCheckout } from "../support/runtime.ts";
import { test } from "../support/test.ts";
import { installed, sh, toolchain, tools, writeFiles } from "./support.ts";

const { deno, bun, nodes } = tools;
const EXERCISE = readFileSync(inCheckout("tests/package/waits.js"), "utf8");

/** Test files that install no fakes, and that install them before the import and after it. */
function testsWithFakes({ head, fake, load = 'await import("pidscope")' }, suffix) {
  const orders = {
    real: `const pidscope = ${load};`,
    before: `${fake}; const pidscope = ${load};`,
    after: `const pidscope = ${load}; await pidscope.spawn("true").wait(); ${fake};`,
  };
  return Object.fromEntries(
    Object.entries(orders).map(([name, start]) => [
      `${name}.${suffix}`,
      `${head}\n${EXERCISE}\ntest("${name}", async () => { ${start} await exercise(pidscope, assert); });`,
    ]),
  );
}

const IMPORT_ASSERT = 'import assert from "node:assert/strict";';

async function passedInJest(folder, nodeFlags = []) {
  const flags = ["--json", "--runInBand", "--testTimeout=60000", "--no-cache"];
  return JSON.parse(await sh([nodes[0], ...nodeFlags, toolchain(".bin/jest"), ...flags], folder)).numPassedTests;
}

test("Jest requires it with default settings, in Node's environment and jsdom, with and without fakes", async () => {
  const folder = await installed();
  for (const environment of ["node", "jsdom"]) {
    const head = `/** @jest-environment ${environment} */\nconst assert = require("node:assert/strict");`;
    const jest = { head, fake: "jest.useFakeTimers()", load: 'require("pidscope")' };
    writeFiles(folder, testsWithFakes(jest, `${environment}.test.js`));
  }
  writeFiles(folder, {
    "reset.test.js": `const { kill, ProcessError } = require("pidscope");
      test("reset", () => { jest.resetModules(); expect(() => kill(2 ** 31 - 1)).toThrow(ProcessError); });`,
  });
  assert.equal(await passedInJest(folder), 7);
});

test("Jest imports it as an ES module", async () => {
  const folder = await installed();
  writeFiles(folder, {
    "package.json": '{ "type": "module" }',
    "module.test.js": `${IMPORT_ASSERT}\nimport * as pidscope from "pidscope";\n${EXERCISE}
      test("module", () => exercise(pidscope, assert));`,
  });
  assert.equal(await passedInJest(folder, ["--experimental-vm-modules"]), 1);
});

for (const pool of ["forks", "threads", "vmThreads"]) {
  test(`Vitest with --pool=${pool} runs it with and without fakes, and survives a child left running`, async () => {
    const folder = await installed();
    writeFiles(folder, {
      ...testsWithFakes({ head: IMPORT_ASSERT, fake: "vi.useFakeTimers()" }, "test.mjs"),
      "left.test.mjs": 'import { spawn } from "pidscope"; test("left", () => void spawn("cat").wait());',
    });
    const flags = ["--globals", `--pool=${pool}`, "--reporter=json", "--testTimeout=60000"];
    assert.equal(JSON.parse(await sh([nodes[0], toolchain(".bin/vitest"), "run", ...flags], folder)).numPassedTests, 4);
  });
}

test("node:test's fake timers do not stop it, on the oldest Node and the newest", async () => {
  const folder = await installed();
  const head = `${IMPORT_ASSERT} import { mock, test } from "node:test";`;
  writeFiles(folder, testsWithFakes({ head, fake: "mock.timers.enable()" }, "test.mjs"));
  for (const node of [nodes[0], nodes.at(-1)]) {
    assert.match(await sh([node, "--test", "--test-reporter=tap"], folder), /^# pass 3$/m);
  }
});

test("bun test's fake timers do not stop it", async () => {
  const folder = await installed();
  const head = `${IMPORT_ASSERT} import { jest, test } from "bun:test";`;
  for (const [name, text] of Object.entries(testsWithFakes({ head, fake: "jest.useFakeTimers()" }, "test.mjs"))) {
    writeFiles(folder, { [name]: text });
    assert.match(await sh(["sh", "-c", '"$0" test --timeout 60000 "./$1" 2>&1', bun, name], folder), /\b1 pass/);
  }
});

test("Sinon's fake timers do not stop it on Deno", async () => {
  const folder = await installed();
  const head =
    `${IMPORT_ASSERT} import { createRequire } from "node:module"; const test = (_, body) => body().then(() => console.log("done"));`;
  const sinon = JSON.stringify(toolchain("@sinonjs/fake-timers"));
  const fake = `createRequire(import.meta.url)(${sinon}).install({ toNotFake: ["nextTick", "queueMicrotask"] })`;
  for (const [name, text] of Object.entries(testsWithFakes({ head, fake }, "mjs"))) {
    writeFiles(folder, { [name]: text });
    assert.equal(await sh([deno, "run", "--allow-all", name], folder), "done\n");
  }
});
