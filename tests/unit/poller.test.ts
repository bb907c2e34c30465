import assert from "node:assert/strict";
import process from "node:process";
import { platform } from "../../platforms/select.ts";
import { openPipe } from "../../platforms/unix/pipes.ts";
import { Poller } from "../../platforms/unix/poller.ts";
import { defer, sleep, test } from "../support/test.ts";

function refuse() {
  throw new Error("no thread");
}

const OBSTACLES = {
  "nothing in the way": [() => ({}), 0],
  "no thread to be had": [() => ({ library: { bindBackground: () => undefined } }), 0],
  "a thread that cannot be made": [() => ({ library: { bindBackground: refuse } }), 1],
  "a thread that fails later": [() => ({ library: { bindBackground: () => () => sleep(1).then(refuse) } }), 1],
  "no descriptor for its pipe": [(unix) => ({ libc: { ...unix.libc, pipe: () => -1, pipe2: () => -1 } }), 0],
};

for (const [obstacle, [changes, expectedWarnings]] of Object.entries(OBSTACLES)) {
  test(`with ${obstacle}, the poller calls back when ready`, { only: process.platform !== "win32" }, async () => {
    const { unix } = platform();
    const { emitWarning } = process;
    const warnings = [];
    process.emitWarning = (message) => warnings.push(message);
    defer(() => process.emitWarning = emitWarning);
    const poller = new Poller(Object.assign(Object.create(unix), changes(unix)));

    for (let round = 0; round < 2; round++) {
      const { readEnd, writeEnd } = openPipe(unix);
      defer(() => [readEnd, writeEnd].forEach((fd) => unix.libc.close(fd)));
      const events = [];
      const ready = new Promise((resolve) =>
        poller.whenReadyInBackground(readEnd, "read", () => resolve(events.push("ready")))
      );
      poller.whenReadyInBackground(writeEnd, "write", () => events.push("cancelled"))();
      await sleep(20);
      events.push("written");
      unix.libc.write(writeEnd, new Uint8Array(1), 1n);
      await ready;
      assert.deepEqual(events, ["written", "ready"]);
    }
    assert.equal(warnings.filter((message) => message.startsWith("no thread")).length, expectedWarnings);
  });
}
