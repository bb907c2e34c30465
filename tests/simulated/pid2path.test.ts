// The client on systems whose connected datagram sockets hear everyone, and are reset when their peer closes.

import { isRoot } from "../support/system.ts";
import assert from "node:assert/strict";
import { chownSync, lstatSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { cString } from "../../ffi/strings.ts";
import { connect, serve } from "../../pid2path/mod.ts";
import { platform } from "../../platforms/select.ts";
import { datagramsOf } from "../../platforms/unix/datagram.ts";
import { DatagramSocket } from "../../platforms/unix/datagram_socket.ts";
import { socketPath } from "../support/daemon.ts";
import { runtimePath } from "../support/targets.ts";
import { defer, disposing, scratch, test } from "../support/test.ts";
import { asNobody, NOBODY, set, setting } from "./support.ts";

const clientOf = (socket) => disposing(connect({ socket, timeout: 60_000 }));

function openSocket(path) {
  const socket = datagramsOf(platform()).open();
  defer(() => socket.close());
  if (path !== undefined) socket.bind(path, 0o600);
  return socket;
}

/** Starts a lookup, and gives the path of the socket that it made for the reply. */
function startLookup(client) {
  const { prototype } = DatagramSocket;
  const { bind } = prototype;
  let path;
  prototype.bind = function (...args) {
    [path] = args;
    bind.apply(this, args);
  };
  const answer = client.lookup(process.pid);
  prototype.bind = bind;
  return { answer, path };
}

test("a reply from any socket but the daemon's is ignored", async () => {
  const { answer, path } = startLookup(clientOf(disposing(serve({ socket: socketPath() })).socket));
  for (const other of [openSocket(socketPath()), openSocket()]) {
    other.connect(path);
    assert.equal(other.send(cString("/not/from/the/daemon")), undefined);
  }
  assert.equal(await answer, runtimePath);
});

test("a daemon is heard that was reached under another name", async () => {
  const link = join(scratch(), "link");
  symlinkSync(disposing(serve({ socket: socketPath() })).socket, link);
  assert.equal(await clientOf(link).lookup(process.pid), runtimePath);
});

test("only its own user can send to a client of that user's daemon", { needs: { root: isRoot } }, async () => {
  const socket = socketPath();
  openSocket(socket);
  chownSync(dirname(socket), NOBODY, NOBODY);
  chownSync(socket, NOBODY, NOBODY);
  const client = clientOf(socket);
  const answer = asNobody(() => {
    const { answer, path } = startLookup(client);
    assert.equal(lstatSync(path).mode & 0o777, 0o600);
    return answer;
  });
  client.close();
  await assert.rejects(answer, { code: "EBADF" });
});

test("a lookup is sent again if the daemon restarts before it answers", async () => {
  const client = clientOf(disposing(serve({ socket: socketPath() })).socket);
  set("peers close", 1);
  assert.equal(await client.lookup(process.pid), runtimePath);
  assert.equal(setting("peers close"), 0);
});
