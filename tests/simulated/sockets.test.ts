// Sockets on each simulated system that lists them, against Linux's view.

import { hasSockets, isRoot, system } from "../support/system.ts";
import assert from "node:assert/strict";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { connect, createServer } from "node:net";
import process from "node:process";
import * as pidscope from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { processError, start, startProgram, startShell, startZombie } from "../support/targets.ts";
import { defer, eventually, test } from "../support/test.ts";
import { asNobody, onLinux, withStandIn } from "./support.ts";

const { sockets } = pidscope;
const onMac = { only: system === "darwin", needs: { root: isRoot } };
const onFreeBsd = { only: system === "freebsd" };
const ownersOf = (port, protocol = "tcp") => sockets({ port, protocol }).map(({ pid }) => pid);
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** A dual-stack listener with an IPv4 and an IPv6 client, and a UDP socket of each version. */
async function startSockets() {
  const listener = await start("listen", { args: ["::"] });
  const { port } = listener.report;
  const others = await Promise.all([
    ...["127.0.0.1", "::1"].map((host) => start("connect", { args: [host, port] })),
    ...["127.0.0.1", "::1"].map((host) => start("bind", { args: [host] })),
  ]);
  await eventually(() => onLinux(() => sockets({ pid: listener.pid })).length === 3);
  return { listener, ports: [port, ...others.map(({ report }) => report.port)] };
}

test("sockets agree with Linux's", { only: hasSockets }, async () => {
  const { listener, ports } = await startSockets();
  const read = () => sockets().filter(({ localPort }) => ports.includes(localPort));
  const expected = onLinux(read);
  assert.ok(expected.length >= 7);
  assert.deepEqual(sorted(read()), sorted(expected));
  if (system !== "darwin" || !isRoot) return;
  assert.deepEqual(sorted(withStandIn("socket list denied", 1, read)), sorted(expected.filter(({ pid }) => pid)));
  asNobody(() => {
    assert.deepEqual(sorted(read()), sorted(expected.map((socket) => ({ ...socket, pid: null }))));
    assert.deepEqual(platform().whatHidesOwners(), ["denied"]);
    assert.throws(() => sockets({ pid: listener.pid }), processError("EACCES", listener.pid));
  });
});

test("a connection that has been closed has no owner", { only: hasSockets }, async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(connect(port, "127.0.0.1").resume(), "close");
  await new Promise((resolve) => server.close(resolve));
  await eventually(() => onLinux(() => sockets({ port, protocol: "tcp" }))[0]?.state === "time-wait");
  assert.deepEqual(sockets({ port, protocol: "tcp" }).map(({ pid, state }) => [pid, state]), [[null, "time-wait"]]);
});

test("macOS names the last user of another user's socket, unless that has gone", onMac, async () => {
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  const ownersIfLastUsedBy = (last) => withStandIn("last pid", last, () => asNobody(() => ownersOf(port)));
  assert.deepEqual(ownersIfLastUsedBy(pid), [pid]);
  assert.deepEqual(ownersIfLastUsedBy((await startZombie()).pid), [null]);
});

test("macOS never names a last user that could be signalled and may not be the owner", onMac, async () => {
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  // The second's descriptors are hidden, as a setuid program's are, but its real user may signal it.
  for (const ids of [["--reuid=65534"], ["--ruid=65534", "--euid=0"]]) {
    const bystander = await startProgram(["setpriv", ...ids, "/bin/sh", "-pc", "echo 0; read -r line"], { cwd: "/" });
    withStandIn("last pid", bystander.pid, () => {
      assert.deepEqual(asNobody(() => ownersOf(port)), [null]);
      assert.deepEqual(ownersOf(port), [pid]);
    });
  }
});

test("macOS names the owner of a flow that has no descriptor, unless its pid has been reused", onMac, async () => {
  const { pid } = await startShell();
  withStandIn("last pid", pid, () =>
    withStandIn("flow port", 7, () => {
      assert.deepEqual(ownersOf(7, "udp"), [pid]);
      assert.deepEqual(sockets({ pid }).map(({ localPort }) => localPort), [7]);
      assert.deepEqual(withStandIn("pid reused", 1, () => ownersOf(7, "udp")), [null]);
    }));
});

test("FreeBSD never gives a socket to a process that had its address before", onFreeBsd, async () => {
  const { report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  const { pid } = await startShell();
  withStandIn(
    "stale owner",
    pid,
    () => assert.deepEqual(withStandIn("stale file lists", 1, () => ownersOf(port)), [null]),
  );
});

test("FreeBSD's xfile of another size is ENOTSUP", onFreeBsd, () => {
  withStandIn("xfile grew", 128, () => assert.throws(() => sockets(), { code: "ENOTSUP", message: /xfile/ }));
});

test("a socket is found behind hundreds of other descriptors", { only: hasSockets }, async () => {
  const files = Array.from({ length: 600 }, () => openSync("/dev/null", "r"));
  defer(() => files.forEach((fd) => closeSync(fd)));
  const server = createServer().listen(0, "127.0.0.1");
  defer(() => new Promise((resolve) => server.close(resolve)));
  await once(server, "listening");
  assert.deepEqual(sockets({ pid: process.pid }).map(({ localPort }) => localPort), [server.address().port]);
});

test("a process with no descriptor has no socket, nor has a zombie", { only: hasSockets }, async () => {
  const { pid } = await startProgram(["/bin/sh", "-c", "echo 0; exec sleep 600 <&- >&- 2>&-"]);
  await eventually(() => pidscope.name(pid) === "sleep");
  assert.deepEqual(sockets({ pid }), []);
  assert.deepEqual(sockets({ pid: (await startZombie()).pid }), []);
});
