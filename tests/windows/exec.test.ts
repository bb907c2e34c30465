// `pidscope exec` in a console of its own.

import assert from "node:assert/strict";
import { cliArgv } from "../support/cli.ts";
import { allGone, isRunning } from "../support/targets.ts";
import { test } from "../support/test.ts";
import { pressCtrlC, puppetPath, speakTo, startInConsole, startSleeper } from "./support.ts";

const BY_CTRL_C = 70;

const execPuppet = (...options) => speakTo(startInConsole(cliArgv("exec", ...options, puppetPath())));

test("Ctrl-C reaches the program once, it has time to clean up, and what it left does not survive", async () => {
  const puppet = execPuppet("--grace", "1s");
  for (const order of ["clean-up-for 300", "handle-ctrl-c"]) await puppet.order(order);
  const detached = await startSleeper(puppet, "start-orphan");
  await pressCtrlC(puppet.pid);
  assert.deepEqual([await puppet.child.wait(), puppet.child.output().match(/asked/g)], [BY_CTRL_C, ["asked"]]);
  assert.equal(isRunning(detached), false);
});

test("an exit code has all its 32 bits, and what a finished command leaves stays", async () => {
  for (const code of [300, 0xc0000005]) {
    const puppet = execPuppet();
    const left = await startSleeper(puppet);
    puppet.child.write(`exit ${code}\n`);
    assert.deepEqual([await puppet.child.wait(), isRunning(left)], [code, true]);
  }
});

test("when exec is ended outright, its members go with it", async () => {
  const puppet = execPuppet();
  const members = [await puppet.ask("pid"), await startSleeper(puppet, "start-orphan")];
  puppet.child.kill("SIGKILL");
  await allGone(members);
});
