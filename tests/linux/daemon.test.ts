// The daemon against clients written from the protocol alone, well-behaved and not.

import assert from "node:assert/strict";
import { once } from "node:events";
import { lstatSync, readdirSync } from "node:fs";
import { createServer } from "node:net";
import { dirname } from "node:path";
import { monitor } from "../../mod.ts";
import { serve } from "../../pid2path/mod.ts";
import { socketPath, startDaemon } from "../support/daemon.ts";
import { interceptCalls } from "../support/linux.ts";
import { executeForJson, inCheckout } from "../support/runtime.ts";
import { hasProgram, startNamed, startShell } from "../support/targets.ts";
import { defer, disposing, eventually, linuxTest as test, sleep } from "../support/test.ts";

const needs = { python3: hasProgram("python3") };

async function converse(scenario) {
  const daemon = await startDaemon();
  const { path } = await startNamed("réal");
  const { pid } = await startShell(":", { shell: path, argv0: "/not/the/executable" });
  const client = inCheckout("tests/fixtures/pid2path_client.py");
  return {
    daemon,
    reply: `${path}\0`,
    result: await executeForJson(["python3", client, daemon.socket, scenario, String(pid)]),
  };
}

/** The runtime may still be compiling or collecting at first, so this waits for one quiet second. */
async function assertIdle({ pid }) {
  const usage = disposing(monitor({ pids: [pid] }));
  await eventually(async () => {
    const [before] = usage.sample();
    await sleep(1000);
    return usage.sample()[0].cpuTime - before.cpuTime < 2;
  }, "the daemon to be idle");
}

test(
  "a request may have spaces, a plus sign, a newline or a NUL, and an idle daemon uses no CPU",
  { needs },
  async () => {
    const { daemon, reply, result } = await converse("forms");
    assert.deepEqual(result, Array(10).fill(reply));
    await assertIdle(daemon);
  },
);

test("garbage, empty and huge datagrams get a lone NUL", { needs }, async () => {
  assert.deepEqual((await converse("garbage")).result, Array(10).fill("\0"));
});

test("clients with no address, or that vanish, do not stop it", { needs }, async () => {
  const { reply, result } = await converse("nameless_and_vanishing");
  assert.equal(result, reply);
});

test("clients that never read do not stall it", { needs }, async () => {
  const { daemon: { socket, child, exited }, reply, result } = await converse("never_reading");
  assert.deepEqual(result, [reply]);
  assert.equal(lstatSync(socket).mode & 0o777, 0o600);
  child.kill("SIGTERM");
  await exited;
  assert.deepEqual(readdirSync(dirname(socket)).filter((name) => !name.startsWith("tmp")), []);
});

test("a client cannot make it talk to itself for ever", { needs }, async () => {
  const { daemon, reply, result } = await converse("address_that_is_the_daemons");
  assert.equal(result, reply);
  await assertIdle(daemon);
});

test("the socket is private from the moment it exists", () => {
  const socket = socketPath();
  let firstMode;
  interceptCalls((symbol, _args, call) => {
    const result = call();
    if (symbol === "bind") firstMode = lstatSync(socket).mode & 0o777;
    return result;
  });
  disposing(serve({ socket, mode: 0o666 }));
  assert.deepEqual([firstMode, lstatSync(socket).mode & 0o777], [0o600, 0o666]);
});

test("a live stream socket is left alone where a datagram socket is refused by it, as under gVisor", async () => {
  const [socket, ECONNREFUSED] = [socketPath(), 111];
  const listener = createServer((connection) => connection.destroy()).listen(socket);
  defer(() => listener.close());
  await once(listener, "listening");
  interceptCalls((symbol, _args, call, fail) => {
    const result = call();
    return symbol === "connect" && result < 0 ? fail(ECONNREFUSED) : result;
  });
  assert.throws(() => disposing(serve({ socket })), { code: "EADDRINUSE" });
});
