// Each drop-in beside the real package, and live processes to ask both about.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { symlinkSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { execute, fixture, launch, runtime } from "../support/runtime.ts";
import { plainShell, ps, startShell } from "../support/targets.ts";
import { defer, eventually, scratch } from "../support/test.ts";
import { dropIn, original } from "./packages.ts";

/** The two default exports, or the two modules if they have none. */
export async function pair(name) {
  const [ours, theirs] = [await dropIn(name), await original(name)];
  return { ours, theirs, both: [theirs, ours] };
}

function describeError({ name, message, code }) {
  return { name, message, code };
}

/** How a call that returns a promise ends. */
export function settled(call) {
  return call().then((value) => ({ value }), (error) => ({ error: describeError(error) }));
}

/** How a call that takes a callback ends, and when. */
export function calledBack(call) {
  return new Promise((resolve) => {
    let when = "at once";
    try {
      call((error, value) => resolve({ when, error: error ? describeError(error) : error, value }));
    } catch (error) {
      resolve({ thrown: describeError(error) });
    }
    when = "on this turn";
    let chain = Promise.resolve();
    for (let count = 0; count < 50; count++) chain = chain.then();
    chain.then(() => when = "later");
  });
}

/** Asks both, asserts that they agree, and gives the answer. */
export async function agreed({ ours, theirs }, ask) {
  const expected = await ask(theirs);
  assert.deepEqual(await ask(ours), expected, String(ask));
  return expected;
}

/** Runs a scene of tests/fixtures/drop_in.ts with "ours" or "theirs". */
export async function play(side, name, scene, ...args) {
  const { code, signal, stdout } = await execute(fixture("drop_in", side, name, scene, ...args));
  return { code, signal, said: stdout.split("\n").filter(Boolean) };
}

/** The originals are written for Node, and the other runtimes' copies of its modules differ in errors and timing. */
export const isNode = runtime === "node";

/** What our side of a scene gives, which on Node must be what theirs does. */
export async function playBoth(...args) {
  const outcome = await play("ours", ...args);
  if (isNode) assert.deepEqual(outcome, await play("theirs", ...args));
  return outcome;
}

export function assertNear(actual, expected, tolerance, what) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what}: ${actual} is not within ${tolerance} of ${expected}`);
}

function childrenByPs(pid) {
  const { stdout } = spawnSync("ps", ["-o", "pid=", "--ppid", String(pid)], { encoding: "utf8" });
  return stdout.match(/\d+/g)?.map(Number) ?? [];
}

/** The shell `root` has the children `branch`, a shell, and `leaf`; `branch` has `grandchild`. All have `mark`. */
export async function startTree(options) {
  const mark = `600.${String(Math.random()).slice(2, 12)}`;
  const { pid: root, exited } = launch(["sh", "-c", `(sleep ${mark} & wait) & sleep ${mark} & wait`], options);
  const [branch, leaf, grandchild] = await eventually(() => {
    const found = childrenByPs(root);
    found.push(...found.flatMap(childrenByPs));
    const isReady = found.length === 3 && found.slice(1).every((pid) => /^S.*sleep$/.test(ps(pid, "stat=,comm")));
    return isReady && found;
  });
  const all = [root, branch, leaf, grandchild];
  defer(() => all.filter((pid) => ps(pid, "args").includes(mark)).forEach(endUnlessGone));
  return { root, branch, leaf, grandchild, all, mark, exited };
}

function endUnlessGone(pid) {
  try {
    process.kill(pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/** A shell by way of a link, so that its first argument and its executable have different names. */
export function startLinked(name, args = ["two words", "", "a\nb"]) {
  const shell = join(scratch(), name);
  symlinkSync(plainShell, shell);
  return startShell(":", { shell, args });
}

/** Stops a process, so that both sides read the same figures and state. */
export async function freeze(pid) {
  process.kill(pid, "SIGSTOP");
  await eventually(() => ps(pid, "s").startsWith("T"));
}

/** A UDP socket of the test's own process. */
export async function bindUdp(port, host) {
  const socket = createSocket("udp4");
  await new Promise((resolve, reject) => socket.on("error", reject).bind(port, host, resolve));
  defer(() => socket.close());
  return socket.address().port;
}

/** Only there may a test listen on every address. */
export const privateNetwork = { "a network of loopback alone": Object.keys(networkInterfaces()).join() === "lo" };
