import { isRoot } from "../../support/system.ts";
import assert from "node:assert/strict";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import * as pidscope from "../../../mod.ts";
import { platform } from "../../../platforms/select.ts";
import { fixture } from "../../support/runtime.ts";
import { plainShell, processError, startNamed, startProgram, startShell, startZombie } from "../../support/targets.ts";
import { scratch, test } from "../../support/test.ts";
import { asNobody, onNewPlatform, set, setting, withStandIn } from "../support.ts";

const { cmdline, environ, exe, inspect, list, pids } = pidscope;
const needsRoot = { needs: { root: isRoot } };
const SCRIPT = "echo 0; read -r line";

/** A shell with exactly these arguments and environment, which not every runtime's own spawn can start. */
function startExactly(argv0, args, env) {
  const setUp = `%ENV = (${Object.entries(env).flat().map((text) => `"${text}"`)});`;
  return startProgram(["perl", "-e", `${setUp} exec { "${plainShell}" } @ARGV`, "--", argv0, "-c", SCRIPT, ...args]);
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

test("a title that fills the arguments never turns a variable into one", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "app.js"), 'process.title = "my-api-server"; console.log(0); setInterval(() => {}, 1000)');
  const code = `%ENV = (SECRET => "x"); exec { "${process.env.PIDSCOPE_NODE}" } "node", "app.js"`;
  const { pid } = await startProgram(["perl", "-e", code], { cwd });
  assert.deepEqual(cmdline(pid), ["my-api-serv"]);
  assert.deepEqual({ ...environ(pid) }, { SECRET: "x" });
  assert.deepEqual(withStandIn("environment hidden", 1, () => cmdline(pid)), ["my-api-serv"]);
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
  set("table grows", 1000);
  assert.throws(pids, { code: "ENOMEM", message: /outgrew its buffer/ });
  assert.ok(setting("table grows") > 980);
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

test("an executable whose directory has given way to a file has the path it had", async () => {
  const { pid, path } = await startNamed("program");
  rmSync(dirname(path), { recursive: true });
  writeFileSync(dirname(path), "");
  assert.equal(exe(pid), path);
});

test("a process whose paths cannot be looked up loses only those fields", async () => {
  const { pid, path, name } = await startNamed("a-program-with-a-very-long-name");
  for (const code of ["ENODEV", "EIO", "ESTALE"]) {
    withStandIn("odd pid", pid, () =>
      withStandIn("path error", platform().errnos[code], () => {
        assert.throws(() => exe(pid), processError(code, pid));
        const row = list({ fields: ["name", "exe", "cwd", "cmdline"] }).find((row) => row.pid === pid);
        assert.deepEqual([row.name, row.exe, row.cwd, row.cmdline[0]], [name, null, null, path]);
      }));
  }
});

test("stdin is not waited for when it is /dev/tty, which poll refuses", async () => {
  assert.equal((await startProgram(fixture("../simulated/darwin/read_stdin"))).report, 0);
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
