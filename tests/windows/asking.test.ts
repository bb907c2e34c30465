// terminate asks first where Windows has a way.

import assert from "node:assert/strict";
import { kill, suspend, terminate } from "../../mod.ts";
import { WIN32 } from "../../platforms/windows/abi.ts";
import { allGone, isRunning, processError } from "../support/targets.ts";
import { eventually, test } from "../support/test.ts";
import {
  intercept,
  native,
  puppetPath,
  speakTo,
  startAllowing,
  startInConsole,
  startPuppet,
  startSleeper,
  utf16,
} from "./support.ts";

/** A puppet's exit code, for each way in which it can be ended. */
const [BY_CTRL_C, BY_WM_CLOSE, AT_ONCE, FORCED] = [70, 80, 143, 137];
const PATIENT = { timeout: 60_000 };

async function obeying(puppet, ...orders) {
  for (const order of orders) await puppet.order(order);
  return puppet;
}

const startWithConsole = (...orders) =>
  obeying(speakTo(startInConsole([puppetPath()])), "clean-up-for 200", "handle-ctrl-c", ...orders);
const startWith = async (...orders) => obeying(await startPuppet(), "clean-up-for 200", ...orders);
const timesAsked = ({ child }) => child.output().split("asked").length - 1;
const outcomeOf = async (puppet) => [await puppet.child.wait(), timesAsked(puppet)];

test("a window is asked to close, also that of a suspended program, and no other program's", async () => {
  const [target, bystander] = [await startWith("show-window"), await startWith("show-window")];
  suspend(target.pid);
  await terminate(target.pid, PATIENT);
  assert.deepEqual(await outcomeOf(target), [BY_WM_CLOSE, 1]);
  assert.equal(await bystander.ask("pid"), bystander.pid);
  kill(bystander.pid);
  assert.deepEqual(await outcomeOf(bystander), [AT_ONCE, 0]);
});

test("a program that was asked and stays is forced", async () => {
  const puppet = await startWith("show-window", "clean-up-for 100000");
  await terminate(puppet.pid, { timeout: 300 });
  assert.equal(await puppet.child.wait(), FORCED);
});

test("a hidden window is not asked, nor one that is a console's", async () => {
  for (const order of ["hide-window", "show-window ConsoleWindowClass"]) {
    const puppet = await startWith(order);
    await terminate(puppet.pid, PATIENT);
    assert.deepEqual(await outcomeOf(puppet), [AT_ONCE, 0], order);
  }
});

test("a program that may not be ended is not asked either", async () => {
  const puppet = await obeying(await startAllowing(WIN32.SYNCHRONIZE), "clean-up-for 0", "show-window");
  await assert.rejects(terminate(puppet.pid, PATIENT), processError("EACCES", puppet.pid));
  assert.equal(await puppet.ask("pid"), puppet.pid);
});

test("a program alone on its console gets one Ctrl-C, and the caller keeps its own console", async () => {
  const [puppet, neighbour] = [await startWithConsole(), await startWith("handle-ctrl-c")];
  const users = await neighbour.ask("count-console-users");
  await terminate(puppet.pid, PATIENT);
  assert.deepEqual(await outcomeOf(puppet), [BY_CTRL_C, 1]);
  const countOwn = native("kernel32", "GetConsoleProcessList", "u32", "buffer", "u32");
  assert.deepEqual([await neighbour.ask("count-console-users"), countOwn(new Uint8Array(256), 64)], [users, users]);
});

async function startPair() {
  const parent = await startWithConsole();
  const child = await startSleeper(parent, "start-on-console sleep");
  await eventually(async () => await parent.ask("count-console-users") === 2);
  return { parent, child };
}

test("a tree that has a console to itself gets one Ctrl-C", async () => {
  const { parent, child } = await startPair();
  await terminate(parent.pid, { ...PATIENT, tree: true });
  assert.deepEqual(await outcomeOf(parent), [BY_CTRL_C, 1]);
  await allGone([child]);
});

test("a console with a bystander on it gets no Ctrl-C", async () => {
  const { parent, child } = await startPair();
  await terminate(parent.pid, PATIENT);
  assert.deepEqual([await outcomeOf(parent), isRunning(child)], [[AT_ONCE, 0], true]);
});

test("no second process is started for the caller's console, for none, or for a program that ignores Ctrl-C", async () => {
  const sharing = await startWith("handle-ctrl-c");
  const [detached, ignoring] = [await startSleeper(sharing), await startWithConsole("ignore-ctrl-c")];
  intercept({ CreateProcessW: () => assert.fail("it started one") });
  for (const pid of [detached, sharing.pid, ignoring.pid]) await terminate(pid, PATIENT);
  assert.deepEqual([await outcomeOf(sharing), await outcomeOf(ignoring)], [[AT_ONCE, 0], [AT_ONCE, 0]]);
});

test("simulated: a single executable is never started again", async () => {
  const puppet = await startWithConsole();
  const program = "C:\\app\\my-node.exe";
  intercept({
    GetModuleFileNameW: (_real, _module, buffer) => (buffer.set(utf16(program)), program.length),
    GetFileAttributesW: () => assert.fail("it looked for a program"),
  });
  await terminate(puppet.pid, PATIENT);
  assert.deepEqual(await outcomeOf(puppet), [AT_ONCE, 0]);
});

test("simulated: with no library for windows, a process is still ended", async () => {
  const puppet = await startWith("show-window");
  intercept({ GetSystemDirectoryW: (_real, buffer) => (buffer.set(utf16("C:\\none")), "C:\\none".length) });
  await terminate(puppet.pid, PATIENT);
  assert.deepEqual(await outcomeOf(puppet), [AT_ONCE, 0]);
});
