import { hasSockets, isWindows, system } from "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { find, findOne, sockets } from "../../mod.ts";
import { ABSENT_PID, hasProgram, processError, start, startProgram } from "../support/targets.ts";
import { eventually, test } from "../support/test.ts";

const servers = (port) => find({ port }, { fields: [] }).map((row) => row.pid);

// The last is an IPv6 socket that serves IPv4 clients.
for (const [host, clientHost = host] of [["127.0.0.1"], ["::1"], ["::ffff:127.0.0.1", "127.0.0.1"]]) {
  const only = hasSockets && !(host !== clientHost && (isWindows || system === "openbsd"));
  test(`a port on ${host} is its listener's, never the client's`, { only }, async () => {
    const { pid, report: { port } } = await start("listen", { args: [host] });
    const client = await start("connect", { args: [clientHost, port] });
    const clientPort = client.report.port;
    await eventually(() => sockets({ pid, port }).length === 2);

    const local = { pid, protocol: "tcp", localAddress: host, localPort: port };
    assert.deepEqual(sockets({ port, protocol: "tcp" }), [
      { ...local, remoteAddress: null, remotePort: null, state: "listen" },
      { ...local, remoteAddress: host, remotePort: clientPort, state: "established" },
    ]);
    assert.deepEqual(sockets({ pid: client.pid }), [{
      pid: client.pid,
      protocol: "tcp",
      localAddress: clientHost,
      localPort: clientPort,
      remoteAddress: clientHost,
      remotePort: port,
      state: "established",
    }]);
    assert.deepEqual(servers(port), [pid]);
    assert.ok(!servers(clientPort).includes(client.pid));
    assert.deepEqual(find({ port, ppid: pid }), []);
  });
}

for (const host of ["127.0.0.1", "::1"]) {
  test(`a bound UDP port on ${host} is found`, { only: hasSockets }, async () => {
    const { pid, report: { port } } = await start("bind", { args: [host] });
    const nulls = { remoteAddress: null, remotePort: null, state: null };
    const expected = [{ pid, protocol: "udp", localAddress: host, localPort: port, ...nulls }];
    assert.deepEqual(sockets({ port, protocol: "udp" }), expected);
    assert.deepEqual(sockets().filter((socket) => socket.pid === pid), expected);
    assert.deepEqual(sockets({ pid, protocol: "tcp" }), []);
    assert.deepEqual(servers(port), [pid]);
  });
}

test("any port of a list matches, and protocol narrows it", { only: hasSockets }, async () => {
  const [tcp, udp] = await Promise.all(["listen", "bind"].map((mode) => start(mode, { args: ["127.0.0.1"] })));
  const port = [tcp.report.port, udp.report.port];
  const own = (query) => new Set(find({ ...query, ppid: process.pid }).map((row) => row.pid));
  assert.deepEqual(own({ port }), new Set([tcp.pid, udp.pid]));
  assert.deepEqual(own({ port, protocol: "tcp" }), new Set([tcp.pid]));
  assert.deepEqual(own({ protocol: "udp" }), new Set([udp.pid]));
  assert.deepEqual(own({ port: port[0], protocol: "udp" }), new Set());
  assert.equal(findOne({ port: port[0], protocol: "tcp" }).pid, tcp.pid);
});

// Windows does not tell a UDP socket's peer, and Deno's node:dgram only pretends to connect.
test("a connected UDP client does not serve its own port", {
  only: hasSockets && !isWindows,
  needs: { perl: hasProgram("perl") },
}, async () => {
  const { port: remotePort } = (await start("bind", { args: ["127.0.0.1"] })).report;
  const client = `$s = IO::Socket::INET->new(Proto => "udp", PeerAddr => "127.0.0.1:${remotePort}");
    $| = 1; print $s->sockport, "\\n"; <STDIN>`;
  const { pid, report: port } = await startProgram(["perl", "-MIO::Socket::INET", "-e", client]);
  assert.deepEqual(sockets({ pid }).map((socket) => [socket.localPort, socket.remotePort]), [[port, remotePort]]);
  assert.ok(!servers(port).includes(pid));
});

test("the sockets of a process that has gone are ESRCH", { only: hasSockets }, () => {
  assert.throws(() => sockets({ pid: ABSENT_PID }), processError("ESRCH", ABSENT_PID));
});

test("where sockets cannot be listed, it says so", { only: !hasSockets }, () => {
  assert.throws(() => sockets(), processError("ENOTSUP"));
  assert.throws(() => find({ port: 80 }), processError("ENOTSUP"));
});
