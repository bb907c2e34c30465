// The stand-in's own kill, on which the tests of trees rely.

import "../../support/system.ts";
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { platform } from "../../../platforms/select.ts";
import { allGone, ps, startProgram, startShell } from "../../support/targets.ts";
import { defer, eventually, scratch, test } from "../../support/test.ts";
import { withStandIn } from "../support.ts";

const send = (pid, name) => assert.equal(platform().unix.libc.kill(pid, platform().signals[name]), 0);
const isStopped = (pid) => ps(pid, "s").startsWith("T");

async function stop(pid) {
  send(pid, "SIGSTOP");
  await eventually(() => isStopped(pid));
}

test("a stopped process dies at once of a fatal signal", async () => {
  const { pid, exited } = await startShell();
  await stop(pid);
  send(pid, "SIGTERM");
  assert.match(ps(pid, "s"), /^(Z|$)/);
  assert.equal((await exited).signal, "SIGTERM");
});

test("it stays stopped for a signal that it catches or ignores, or that is harmless", async () => {
  const { pid } = await startShell("trap : TERM; trap '' USR1");
  await stop(pid);
  for (const name of ["SIGTERM", "SIGUSR1", "SIGWINCH"]) send(pid, name);
  assert.ok(isStopped(pid));
});

test("a stopped group that its death orphans is hung up on", async () => {
  const trace = join(scratch(), "hung-up");
  const code = `$| = 1; unless (fork) {
    setpgrp; $SIG{HUP} = sub { open my $file, ">", $ARGV[0]; exit }; print "$$\\n";
  } sleep 60`;
  const { pid, report: child } = await startProgram(["perl", "-e", code, trace], { detached: true });
  defer(() => isStopped(child) && process.kill(child, "SIGKILL"));
  await stop(child);
  await stop(pid);
  send(pid, "SIGTERM");
  await allGone([child]);
  assert.ok(existsSync(trace));
});

test("a stop that lands during an exec is lost, and the next is not", async () => {
  const { pid, child, text } = await startShell("echo 0; read -r line");
  withStandIn("stops lost", 1, () => send(pid, "SIGSTOP"));
  child.stdin.write("\n");
  await eventually(() => text.stdout === "0\n0\n");
  await stop(pid);
});
