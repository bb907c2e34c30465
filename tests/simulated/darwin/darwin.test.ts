import { isRoot } from "../../support/system.ts";
import assert from "node:assert/strict";
import { closeSync, openSync, rmSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import * as pidscope from "../../../mod.ts";
import { processError, start, startNamed, startProgram, startShell, startZombie } from "../../support/targets.ts";
import { defer, eventually, scratch, test } from "../../support/test.ts";
import { asNobody, onLinux, onNewPlatform, setStandIn, withStandIn } from "../support.ts";

const { cmdline, environ, exe, inspect, list, pids, sockets } = pidscope;
const needsRoot = { needs: { root: isRoot } };
const SCRIPT = "echo 0; read -r line";

/** A shell with exactly these arguments and environment, which not every runtime's own spawn can start. */
function startExactly(argv0, args, env) {
  const setUp = `%ENV = (${Object.entries(env).flat().map((text) => `"${text}"`)});`;
  return startProgram(["perl", "-e", `${setUp} exec { "/bin/sh" } @ARGV`, "--", argv0, "-c", SCRIPT, ...args]);
}

for (const unwiped of [0, 1]) {
  test(`arguments and environment are exact, with Apple's strings ${unwiped ? "whole" : "wiped"}`, async () => {
    // The lengths put the end of the environment at every distance from a multiple of 8.
    const environments = [{}, ...Array.from({ length: 8 }, (_, length) => ({ A: "x".repeat(length) }))];
    for (const [argv0, args] of [["", []], ["sh", ["", "B=1", ""]]]) {
      for (const env of environments) {
        const { pid } = await startExactly(argv0, args, env);
        withStandIn("kernel strings unwiped", unwiped, () => {
          assert.deepEqual(cmdline(pid), [argv0, "-c", SCRIPT, ...args]);
          assert.deepEqual({ ...environ(pid) }, env);
        });
      }
    }
  });
}

test("a rewritten title comes without its padding", async () => {
  const code = 'process.title = "a title"; console.log(0); setInterval(() => {}, 1000)';
  const { pid } = await startProgram([process.env.PIDSCOPE_NODE, "-e", code, "one", "two"], { env: { A: "1" } });
  assert.deepEqual(cmdline(pid), ["a title"]);
  assert.equal(environ(pid).A, "1");
});

test("the environment of a protected program is denied, not empty", async () => {
  for (const argv0 of ["sh", ""]) {
    const { pid } = await startExactly(argv0, [], { A: "1", B: "2" });
    withStandIn("environment hidden", 1, () => {
      assert.throws(() => environ(pid), { code: "EACCES", message: /hides the environment/ });
      const expected = { pid, cmdline: [argv0, "-c", SCRIPT], environ: null };
      assert.deepEqual(inspect(pid, { fields: ["cmdline", "environ"] }), expected);
    });
  }
});

test("arguments that cannot be read for a moment are asked for again, a bounded number of times", async () => {
  const { pid, argv } = await startShell();
  assert.deepEqual(withStandIn("arguments unreadable", 2, () => cmdline(pid)), argv);
  withStandIn("arguments unreadable", 1000, () => {
    assert.throws(() => cmdline(pid), processError("EACCES", pid));
    assert.equal(list().find((row) => row.pid === pid).cmdline, null);
  });
});

test("a table that grows is read again, a bounded number of times", () => {
  assert.ok(withStandIn("table grows", 3, pids).includes(process.pid));
  setStandIn("table grows", 1000);
  defer(() => setStandIn("table grows", 0));
  assert.throws(pids, { code: "ENOMEM", message: /outgrew its buffer/ });
  assert.ok(setStandIn("table grows", 0) > 980);
});

test("a kinfo_proc of another size is ENOTSUP", () => {
  for (const growth of [8, 324]) {
    for (const read of [pids, () => inspect(process.pid), () => pidscope.exists(process.pid)]) {
      const expected = { code: "ENOTSUP", message: /kinfo_proc/ };
      withStandIn("kinfo_proc grew", growth, () => assert.throws(() => onNewPlatform(read), expected));
    }
  }
});

test("a row is never made of two processes", async () => {
  const { pid } = await startShell();
  const read = (fields) => withStandIn("pid reused", 1, () => inspect(pid, { fields }));
  for (const field of ["exe", "cwd", "cmdline", "rss", "sid"]) {
    assert.throws(() => read(["ppid", field]), processError("ESRCH", pid), field);
  }
  assert.equal(read(["ppid"]).ppid, process.pid);
});

test("kernel_task is listed, with no program and no parent", () => {
  withStandIn("kernel_task", 1, () => {
    const [row] = list({ fields: ["name", "kernel", "exe", "cwd", "cmdline", "sid"] });
    assert.deepEqual(row, { pid: 0, name: "kernel_task", kernel: true, exe: null, cwd: null, cmdline: [], sid: 0 });
    assert.deepEqual(pidscope.ancestors(0), []);
    assert.ok(!pidscope.children(0, { recursive: true }).includes(0));
  });
});

test("children, zombies among them, are found without the table, and in it if their list is denied", async () => {
  const { pid, parent } = await startZombie();
  for (const denied of ["table denied", "pid list denied"]) {
    withStandIn(denied, 1, () => assert.deepEqual(pidscope.children(parent, { recursive: true }), [pid]));
  }
});

test("a deleted executable has the path it had, unless that was reached through a link", async () => {
  const { pid, path } = await startNamed("a-program-that-is-deleted");
  const link = join(scratch(), "link");
  symlinkSync(path, link);
  const linked = await startShell(":", { shell: link });
  rmSync(path);
  assert.equal(exe(pid), path);
  assert.equal(exe(linked.pid), null);
});

test("another user's usage and state are null, and its arguments are denied", needsRoot, async () => {
  const { pid } = await startShell();
  asNobody(() => {
    assert.throws(() => cmdline(pid), processError("EACCES", pid));
    assert.throws(() => pidscope.cwd(pid), processError("EACCES", pid));
    const expected = { pid, rss: null, cpuTime: null, threads: null, state: null };
    assert.deepEqual(inspect(pid, { fields: ["rss", "cpuTime", "threads", "state"] }), expected);
  });
});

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

test("sockets agree with Linux's, and lose only their owners when those are hidden", needsRoot, async () => {
  const { listener, ports } = await startSockets();
  const read = () => sockets().filter(({ localPort }) => ports.includes(localPort));
  const expected = onLinux(read);
  assert.ok(expected.length >= 7);
  assert.deepEqual(sorted(read()), sorted(expected));
  assert.deepEqual(sorted(withStandIn("socket list denied", 1, read)), sorted(expected.filter(({ pid }) => pid)));
  asNobody(() => {
    assert.deepEqual(sorted(read()), sorted(expected.map((socket) => ({ ...socket, pid: null }))));
    assert.throws(() => sockets({ pid: listener.pid }), processError("EACCES", listener.pid));
    assert.deepEqual(pidscope.find({ port: ports[0] }), []);
  });
});

test("a socket is found behind hundreds of other descriptors", async () => {
  const files = Array.from({ length: 600 }, () => openSync("/dev/null", "r"));
  defer(() => files.forEach((fd) => closeSync(fd)));
  const server = createServer().listen(0, "127.0.0.1");
  defer(() => new Promise((resolve) => server.close(resolve)));
  await once(server, "listening");
  assert.deepEqual(sockets({ pid: process.pid }).map(({ localPort }) => localPort), [server.address().port]);
});

test("a process with no descriptor has no socket", async () => {
  const { pid } = await startProgram(["/bin/sh", "-c", "echo 0; exec sleep 600 <&- >&- 2>&-"]);
  await eventually(() => pidscope.name(pid) === "sleep");
  assert.deepEqual(sockets({ pid }), []);
});
