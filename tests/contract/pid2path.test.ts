import { isUnix, isWindows } from "../support/system.ts";
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, lstatSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import process from "node:process";
import { resume, suspend } from "../../mod.ts";
import { connect, serve } from "../../pid2path/mod.ts";
import { cli } from "../support/cli.ts";
import { socketPath, startDaemon } from "../support/daemon.ts";
import { ABSENT_PID, processError, runtimePath, startNamed, startShell } from "../support/targets.ts";
import { defer, disposing, eventually, scratch, sleep, test } from "../support/test.ts";

const only = isUnix;
const clientOf = (socket, timeout = 60_000) => disposing(connect({ socket, timeout }));
const modeOf = (path) => lstatSync(path).mode & 0o777;

test("on Windows it is unsupported", { only: isWindows }, async () => {
  assert.throws(() => serve(), processError("ENOTSUP"));
  assert.throws(() => connect(), processError("ENOTSUP"));
  assert.match((await cli("daemon")).stderr, /Windows has no AF_UNIX datagram sockets/);
});

test("a server answers its own process, leaving the event loop free", { only }, async () => {
  const server = disposing(serve({ socket: socketPath() }));
  const client = clientOf(server.socket);
  assert.equal(modeOf(server.socket), 0o600);
  assert.equal(await client.lookup(process.pid), runtimePath);
  assert.equal(await client.lookup(ABSENT_PID), null);
  server.close();
  await server.closed;
  assert.deepEqual(readdirSync(dirname(server.socket)), []);
  await assert.rejects(client.lookup(process.pid), processError("ENOENT"));
});

test("the answer is the real executable, and never a stale one", { only }, async () => {
  const client = clientOf((await startDaemon()).socket);
  const [first, second] = [await startNamed("first"), await startNamed("second")];
  const { pid, child, text, exited } = await startShell(
    `echo 0; read -r line; exec ${second.path} -c 'echo 1; read -r x'`,
    {
      shell: first.path,
    },
  );
  assert.equal(await client.lookup(pid), first.path);
  child.stdin.write("\n");
  await eventually(() => text.stdout.includes("1"));
  assert.equal(await client.lookup(pid), second.path);
  child.kill("SIGKILL");
  await exited;
  assert.equal(await client.lookup(pid), null);
});

test("concurrent lookups each get their own answer", { only }, async () => {
  const client = clientOf((await startDaemon()).socket);
  const known = [await startNamed("one"), await startNamed("two"), { pid: ABSENT_PID, path: null }];
  const asked = Array.from({ length: 600 }, (_, index) => known[index * 7 % 11 % 3]);
  assert.deepEqual(await Promise.all(asked.map(({ pid }) => client.lookup(pid))), asked.map(({ path }) => path));
});

test("a reply that comes after its timeout is never taken for another's", { only }, async () => {
  const daemon = await startDaemon();
  const [late, next] = [await startNamed("late"), await startNamed("next")];
  // A daemon's first answer is its slowest, and the client below has little patience.
  await clientOf(daemon.socket).lookup(next.pid);
  const client = clientOf(daemon.socket, 3000);
  suspend(daemon.pid);
  await assert.rejects(client.lookup(late.pid), processError("ETIMEDOUT", late.pid));
  const answer = client.lookup(next.pid);
  await sleep(10);
  resume(daemon.pid);
  assert.equal(await answer, next.path);
});

test("closing a client fails its lookups", { only }, async () => {
  const daemon = await startDaemon();
  const client = clientOf(daemon.socket);
  suspend(daemon.pid);
  const pending = Array.from({ length: 30 }, () => client.lookup(1).catch((error) => error.code));
  client.close();
  assert.deepEqual(new Set(await Promise.all(pending)), new Set(["EBADF"]));
  await assert.rejects(client.lookup(1), processError("EBADF"));
  await assert.rejects(clientOf(daemon.socket).lookup(-1), RangeError);
});

test("it replaces a dead socket, but never a live one, a file or a link", { only }, async () => {
  const daemon = await startDaemon();
  const { socket } = daemon;
  assert.throws(() => serve({ socket }), processError("EADDRINUSE"));
  assert.equal(await clientOf(socket).lookup(process.pid), runtimePath);
  daemon.child.kill("SIGKILL");
  await daemon.exited;

  const [file, link, dangling, stream] = ["file", "link", "dangling", "stream"].map((name) =>
    join(dirname(socket), name)
  );
  writeFileSync(file, "precious");
  symlinkSync(socket, link);
  symlinkSync(join(scratch(), "nothing"), dangling);
  for (const path of [file, link, dangling]) assert.throws(() => serve({ socket: path }), processError("EEXIST"));
  assert.deepEqual([readFileSync(file, "utf8"), lstatSync(link).isSymbolicLink()], ["precious", true]);
  const listener = createServer().listen(stream);
  defer(() => listener.close());
  await once(listener, "listening");
  assert.throws(() => serve({ socket: stream }), processError("EADDRINUSE"));

  disposing(serve({ socket }));
  assert.equal(await clientOf(socket).lookup(process.pid), runtimePath);
});

test("closing leaves alone what has taken the socket's place", { only }, () => {
  const socket = socketPath();
  const server = serve({ socket });
  rmSync(socket);
  writeFileSync(socket, "precious");
  server.close();
  assert.equal(readFileSync(socket, "utf8"), "precious");
});

test("a bad path or mode is refused with its cause", { only }, () => {
  assert.throws(() => serve({ socket: join(scratch(), "x".repeat(120)) }), processError("ENAMETOOLONG"));
  assert.throws(() => serve({ socket: join(scratch(), "missing", "p.dg") }), /cannot make a socket at .*missing/);
  assert.throws(() => serve({ socket: socketPath(), mode: 666 }), RangeError);
});

for (const signal of ["SIGINT", "SIGTERM"]) {
  test(`the daemon is private in the runtime directory, and cleans up on ${signal}`, { only }, async () => {
    const folder = scratch();
    const { socket, pid, exited } = await startDaemon({ args: [], env: { ...process.env, XDG_RUNTIME_DIR: folder } });
    assert.deepEqual([dirname(socket), modeOf(socket)], [folder, 0o600]);
    process.kill(pid, signal);
    assert.equal((await exited).code, 0);
    assert.equal(existsSync(socket), false);
  });
}

test("the daemon takes a mode, and path --socket asks it", { only }, async () => {
  const { socket } = await startDaemon({ args: ["--socket", socketPath(), "--mode", "0666"] });
  assert.equal(modeOf(socket), 0o666);
  const ask = (pid) => cli("path", pid, "--socket", socket, "--timeout", "1m");
  assert.equal((await ask(process.pid)).stdout, `${runtimePath}\n`);
  assert.equal((await ask(ABSENT_PID)).code, 1);
  assert.equal((await cli("daemon", "--socket", socket)).code, 1);
  assert.equal((await cli("daemon", "--socket", socketPath(), "--mode", "999")).code, 2);
});
