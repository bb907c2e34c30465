// node:test with clean-up and requirements that work alike on Deno, Bun and Node.

import assert from "node:assert/strict";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { test as nodeTest } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

const TIMEOUT = 240_000;
const PATIENCE = 60_000;

let cleanups = [];

/** Runs at the end of the current test, latest first. */
export function defer(cleanup) {
  cleanups.push(cleanup);
}

async function cleanUp() {
  const pending = cleanups.reverse();
  cleanups = [];
  for (const cleanup of pending) await cleanup();
}

/** Disposes of a value at the end of the current test: `using`, which Node 20 lacks. */
export function disposing(value) {
  defer(() => value[Symbol.dispose]());
  return value;
}

/**
 * `only` is false where the test makes no sense, and it is then not registered. `needs` maps what the test requires to
 * whether this machine has it: what is missing skips the test, or fails it under PIDSCOPE_NO_SKIP.
 */
export function test(name, ...rest) {
  const body = rest.pop();
  const { only = true, needs = {} } = rest[0] ?? {};
  if (!only) return;
  // A guest's runner names, one a line, the tests that are beyond its kernel.
  if (process.env.PIDSCOPE_LEAVE_OUT?.split("\n").includes(name)) return nodeTest(name, { skip: true }, () => {});
  const missing = Object.keys(needs).filter((need) => !needs[need]).join(" and ");
  if (missing && !process.env.PIDSCOPE_NO_SKIP) {
    return nodeTest(`${name} (needs ${missing})`, { skip: `needs ${missing}` }, () => {});
  }
  nodeTest(name, { timeout: TIMEOUT }, async () => {
    assert.equal(missing, "", `needs ${missing}`);
    try {
      await body();
    } finally {
      await cleanUp();
    }
  });
}

/** A test that is registered only on Linux, so that `bun test` and `deno task test` work anywhere. */
export function linuxTest(...args) {
  if (process.platform === "linux") test(...args);
}

/** A new folder, removed at the end of the test. */
export function scratch() {
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), "pidscope-")));
  defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 20 }));
  return folder;
}

/** Text that no other process has in its name, arguments or environment. */
export function marker() {
  return `m${crypto.randomUUID().replaceAll("-", "").slice(0, 12)}`;
}

/** The first truthy result of `probe`. */
export async function eventually(probe, what = String(probe)) {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    const result = await probe();
    if (result) return result;
    assert.ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await sleep(10);
  }
}

export { sleep };
