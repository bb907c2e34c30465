// Every kill here is narrowed by a variable or a name that only the test's own processes have.

import { hasSockets, isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import { cli, cliJson, cliPids } from "../support/cli.ts";
import { allGone, isRunning, start, startNamed, startZombie } from "../support/targets.ts";
import { marker, test } from "../support/test.ts";

test("ports are targets, and several mean any of them", { only: hasSockets }, async () => {
  const mark = marker();
  const listen = () => start("listen", { args: ["127.0.0.1"], env: { [mark]: "1" } });
  const servers = await Promise.all([listen(), listen(), listen()]);
  const [first, second, spared] = servers.map(({ pid, report }) => ({ pid, port: `:${report.port}` }));
  assert.equal((await cliJson("info", first.port, "--env", mark)).pid, first.pid);
  const why = await cliJson("why", first.port, "--env", mark);
  assert.deepEqual([why.pid, why.ports.map(({ localPort }) => `:${localPort}`)], [first.pid, [first.port]]);

  // Each target has one process, so there is nothing to ask.
  assert.equal((await cli("kill", first.port, second.port, "--env", mark)).code, 0);
  await allGone([first.pid, second.pid]);
  assert.ok(isRunning(spared.pid));
});

test("a name is a target, in its own case unless -i is given", async () => {
  const name = marker();
  const { pid } = await startNamed(name);
  assert.deepEqual(await cliPids("find", "-i", name.toUpperCase()), [pid]);
  if (isUnix) assert.equal((await cli("kill", name.toUpperCase())).code, 1);
  assert.equal((await cli("kill", name)).code, 0);
  await allGone([pid]);
});

test("a zombie is listed, but does not count for a command that acts", { only: isUnix }, async () => {
  const { pid, parent } = await startZombie();
  assert.deepEqual(await cliPids("list", "--state", "zombie", "--ppid", parent), [pid]);
  const { code, stderr } = await cli("kill", "--ppid", parent);
  assert.equal(code, 1);
  assert.match(stderr, /zombies do not count/);
});
