// The process connector, which serves only the first pid and user namespaces.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { openLibrary } from "../../ffi/adapter.ts";
import { watch } from "../../mod.ts";
import { openDescriptors } from "../support/linux.ts";
import { launch } from "../support/runtime.ts";
import { startShell } from "../support/targets.ts";
import { defer, eventually, test } from "../support/test.ts";
import { watching } from "../support/watching.ts";

/** With so long an interval, whatever is seen came from the kernel. */
const HOUR = 3_600_000;
const NOBODY = 65534;
const NETLINK_CONNECTOR = "11";

/** How many messages each subscribed socket has had no room for. */
function drops() {
  const sockets = readFileSync("/proc/net/netlink", "utf8").split("\n").map((line) => line.split(/ +/));
  return sockets.filter(([, protocol, , groups]) => protocol === NETLINK_CONNECTOR && Number(groups) === 1)
    .map((columns) => Number(columns[8]));
}

/** Runs a shell to its end with no turn of the event loop. */
function block(script) {
  const { pid, stdout } = spawnSync("sh", ["-c", script], { encoding: "utf8" });
  return { pid, printed: stdout.split("\n").filter(Boolean).map(Number) };
}

test("a start, an exec and an exit come without polling, and no thread is a process", async () => {
  const { all, seen, typesOf } = watching({ query: { ppid: process.pid }, interval: HOUR });
  const { pid, child } = await startShell("echo 0; read -r line; exec sleep 600");
  await eventually(() => all.at(-1)?.process.name === "sh");
  child.stdin.write("\n");
  await eventually(() => all.at(-1).process.name === "sleep");
  child.kill("SIGKILL");
  assert.deepEqual((await seen("exit", pid)).cmdline, ["sleep", "600"]);
  assert.match(typesOf(pid).join(" "), /^start (exec ){1,2}exit$/);
  assert.equal(all.length, typesOf(pid).length);
});

for (const interval of [HOUR, 1]) {
  test(`every short life is told exactly once, with an interval of ${interval}`, async () => {
    const { all, seen, typesOf } = watching({ interval });
    const shell = launch(["sh", "-c", "for n in $(seq 12); do /bin/true & echo $!; wait; done"]);
    await shell.closed;
    const unread = block("/bin/true & echo $!; wait");
    await seen("exit", unread.pid);
    for (const pid of shell.text.stdout.trim().split("\n").map(Number)) {
      assert.match(typesOf(pid).join(" "), /^start (exec )?exit$/);
      assert.equal((await seen("start", pid)).ppid, shell.pid);
    }
    const [pid] = unread.printed;
    const row = { pid, ppid: unread.pid, name: null, cmdline: null };
    assert.deepEqual(all.filter((event) => event.process.pid === pid), [
      { type: "start", process: row },
      { type: "exit", process: row },
    ]);
  });
}

test("a pid that is reused at once is two lives", async () => {
  const { seen, typesOf } = watching({ interval: HOUR });
  const again = "echo $((first - 1)) >/proc/sys/kernel/ns_last_pid; : & echo $!; wait";
  const { pid, printed: [first, second] } = block(`: & first=$!; echo $first; wait; ${again}`);
  await seen("exit", pid);
  assert.equal(second, first);
  assert.deepEqual(typesOf(first), ["start", "exit", "start", "exit"]);
});

test("what a storm pushes out is made good from the table", async () => {
  const leaver = await startShell();
  const { seen } = watching({ query: { name: "sh" }, interval: HOUR });
  // Each change of name is a message, and costs far less than a fork.
  const storm = `perl -e '$0 = "x" for 1 .. 12000'`;
  const { printed: [comer] } = block(`${storm}; kill -9 ${leaver.pid}; sh -c 'kill -STOP $$' >&- 2>&- & echo $!`);
  defer(() => process.kill(comer, "SIGKILL"));
  assert.ok(drops()[0] > 0, "the kernel had room for the whole storm");
  await Promise.all([seen("exit", leaver.pid), seen("start", comer)]);
});

test("ending the iteration closes the socket", async () => {
  const cycle = async () => {
    const events = watch()[Symbol.asyncIterator]();
    assert.equal(drops().length, 1);
    await Promise.all([events.next(), events.return()]);
    await eventually(() => drops().length === 0);
  };
  await cycle();
  const before = openDescriptors();
  for (let count = 0; count < 5; count++) await cycle();
  await eventually(() => openDescriptors() <= before);
});

test("a user whom the kernel refuses gets the same events by polling", async () => {
  const seteuid = openLibrary("libc.so.6").bind("seteuid", { parameters: ["u32"], result: "i32" });
  defer(() => seteuid(0));
  assert.equal(seteuid(NOBODY), 0);
  const { seen } = watching({ query: { ppid: process.pid }, interval: 50 });
  seteuid(0);
  assert.deepEqual(drops(), []);
  const { pid, child } = await startShell();
  await seen("start", pid);
  child.kill("SIGKILL");
  await seen("exit", pid);
});
