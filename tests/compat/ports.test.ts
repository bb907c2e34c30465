import assert from "node:assert/strict";
import process from "node:process";
import { root as asRoot } from "../support/linux.ts";
import { ABSENT_PID, start, startProgram } from "../support/targets.ts";
import { test } from "../support/test.ts";
import { agreed, bindUdp, pair, playBoth, privateNetwork, settled } from "./support.ts";

const pidPort = await pair("pid-port");
const findProcess = await pair("find-process");

async function open(mode, ...args) {
  const { pid, report } = await start(mode, { args });
  return { pid, port: report.port };
}

const ask = (call, ...args) => agreed(pidPort, (module) => settled(() => module[call](...args)));
const ownersByFindProcess = (port) =>
  agreed(findProcess, async (find) => (await find("port", port)).map(({ pid }) => pid));

test("pid-port and find-process count listeners, and not their clients", async () => {
  const [server, udp] = [await open("listen", "127.0.0.1"), await open("bind", "127.0.0.1")];
  const client = await open("connect", "127.0.0.1", server.port);
  for (const { pid, port } of [server, udp]) {
    assert.equal((await ask("portToPid", port)).value, pid);
    assert.deepEqual((await ask("pidToPorts", pid)).value, new Set([port]));
    assert.deepEqual((await ask("portBindings", port)).value, [{ host: "127.0.0.1", pid }]);
    assert.deepEqual(await ownersByFindProcess(String(port)), [pid]);
  }
  assert.equal((await ask("portToPid", [server.port, udp.port])).value.size, 2);
  assert.equal((await ask("pidToPorts", [server.pid, client.pid, ABSENT_PID, -1])).value.get(client.pid).size, 0);
  for (const call of ["portToPid", "portBindings"]) assert.ok((await ask(call, client.port)).error);
  assert.ok((await ask("portToPid", [server.port, client.port])).error);
  // Here the original falls back on lsof, and gives either end of the connection.
  assert.deepEqual(await findProcess.ours("port", client.port), []);
});

test("pid-port looks on localhost unless it is given a host", { needs: privateNetwork }, async () => {
  const servers = [];
  for (const host of ["127.0.0.1", "127.0.0.2", "::1", "0.0.0.0", "::"]) servers.push(await open("listen", host));
  const sizes = [];
  for (const host of [undefined, "localhost", "127.0.0.2", "[::1]", "*", "0.0.0.0", "::", "elsewhere"]) {
    sizes.push((await ask("allPortsWithPid", { host })).value.size);
    for (const { port } of host === undefined || host === "*" ? servers : servers.slice(1, 3)) {
      await ask("portToPid", { port, host });
      await ask("portBindings", port, { host });
    }
  }
  assert.deepEqual(sizes, [2, 1, 1, 1, 5, 5, 5, 0]);
});

test("pid-port has each binding of a port once, and prefers TCP and IPv4 as its owner", async () => {
  const first = await open("listen", "127.0.0.1");
  const second = await open("listen", "::1", first.port);
  assert.deepEqual((await ask("portBindings", first.port)).value.map(({ pid }) => pid), [first.pid, second.pid]);
  await bindUdp(first.port, "127.0.0.1");
  assert.equal(await pidPort.ours.portToPid(first.port), first.pid);
  assert.equal((await pidPort.ours.allPortsWithPid()).get(first.port), first.pid);
  assert.deepEqual((await findProcess.ours("port", first.port)).map(({ pid }) => pid), [first.pid]);
  assert.deepEqual(await pidPort.ours.pidToPorts(process.pid), new Set([first.port]));
});

test("pid-port and find-process name one of the processes that share a socket", async () => {
  const lines = [
    "import os, socket, sys",
    "server = socket.create_server(('127.0.0.1', 0))",
    "child = os.fork()",
    "if child: print([server.getsockname()[1], child], flush=True)",
    "sys.stdin.read()",
  ];
  const { pid, report: [port, child] } = await startProgram(["python3", "-c", lines.join("\n")]);
  assert.equal((await ask("portToPid", port)).value, Math.max(pid, child));
  assert.equal((await ask("portBindings", port)).value.length, 1);
  assert.equal((await ownersByFindProcess(port)).length, 1);
});

test("pid-port gives undefined for an owner that is hidden", { needs: asRoot }, async () => {
  const { port } = await open("listen", "127.0.0.1");
  const { said } = await playBoth("pid-port", "hidden", port);
  assert.deepEqual(said, ["undefined"]);
});

test("pid-port rejects bad arguments, and find-process finds nothing on what is no port", async () => {
  const calls = [
    ...[0, 65536, "80", undefined, [0], { port: 1.5 }, { port: 80, host: 1 }, {}].map((port) => ["portToPid", port]),
    ["pidToPorts", "1"],
    ["allPortsWithPid", { host: null }],
    ["portBindings", -1],
    ["portBindings", 80, { host: [] }],
  ];
  for (const call of calls) assert.equal((await ask(...call)).error.name, "TypeError");
  for (const port of [0, 65536]) assert.deepEqual(await findProcess.ours("port", port), []);
});
