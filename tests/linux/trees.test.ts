// Ending trees beside the programs that people run them under, and when things go wrong half way.

import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { children, killTree, ProcessError, suspend, terminate } from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { signalTrees } from "../../process/control/tree.ts";
import { cli } from "../support/cli.ts";
import { inNamespace, interceptCalls, namespaces, root, textOf } from "../support/linux.ts";
import { executeForJson, fixture, launch, runtime } from "../support/runtime.ts";
import { ABSENT_PID, allGone, hasProgram, isRunning, ps, startProgram, startShell } from "../support/targets.ts";
import { eventually, linuxTest as test, scratch } from "../support/test.ts";
import { hasTmux, openTerminal } from "../support/tmux.ts";
import { changePlatform, marked, pidsSent, recordSignals, seemToGrow } from "../support/trees.ts";

const isStopped = (pid) => ps(pid, "s").startsWith("T");
const textIn = (file) => existsSync(file) ? readFileSync(file, "utf8") : "";

/** A line of processes, each the parent of the next. `setUp` is Perl that each runs. Gives their pids, top first. */
async function startChain(length, setUp = "") {
  const code = `$| = 1; ${setUp}; my @pids = ($$); while (@pids < ${length} && !fork) { push @pids, $$ }
    print "[", join(",", @pids), "]\\n" if @pids == ${length}; sleep 100 for 1 .. 9`;
  return (await startProgram(["perl", "-e", code], { env: marked().env })).report;
}

for (const isGrowing of [false, true]) {
  const how = isGrowing ? "a tree that grows" : "a quiet tree";

  test(`runuser ends with ${how} that it runs`, { needs: { ...root, runuser: hasProgram("runuser") } }, async () => {
    const argv = ["runuser", "-u", "nobody", "--", "sh", "-c", "echo $$; exec sleep 600"];
    const { report: pid, child } = await startProgram(argv, { cwd: "/" });
    if (isGrowing) seemToGrow();
    killTree(pid);
    await eventually(() => child.exitCode !== null || child.signalCode !== null);
  });

  test(`a foreground job of bash that handles the signal stays one, in ${how}`, { needs: hasTmux }, async () => {
    const { press, shows } = openTerminal(["env", "PS1=$ ", "bash", "--norc"]);
    press(`perl -le '$SIG{HUP} = sub { print "got ", "it" }; print "pid $$"; sleep 1 while 1'`, "Enter");
    const pid = Number(/pid (\d+)/.exec(await shows(/pid \d+/))[1]);
    if (isGrowing) seemToGrow();
    killTree(pid, "SIGHUP");
    await shows(/got it/);
    press("C-c");
    await allGone([pid]);
    assert.doesNotMatch(await shows(/\$ *\n*$/), /Stopped/);
  });
}

test("a shell's job is not stopped even for a signal that ends it", { needs: hasTmux }, async () => {
  const { press, shows } = openTerminal(["env", "PS1=$ ", "bash", "--norc"]);
  press(`perl -le 'print "pid $$"; sleep 100'; echo "code $?"`, "Enter");
  const pid = Number(/pid (\d+)/.exec(await shows(/pid \d+/))[1]);
  seemToGrow();
  const sent = recordSignals();
  killTree(pid);
  assert.deepEqual(sent, [["SIGTERM", pid]]);
  await shows(/code 143/);
});

test("a top that handles the signal is stopped, unless its parent is on a terminal", { needs: hasTmux }, async () => {
  const [own] = await startChain(1, "$SIG{HUP} = sub {}");
  const { shows } = openTerminal(["sh", "-c", `perl -le '$SIG{HUP} = sub { exit }; print "pid $$"; sleep 100'; :`]);
  const underTerminal = Number(/pid (\d+)/.exec(await shows(/pid \d+/))[1]);
  seemToGrow();
  const sent = recordSignals();
  for (const pid of [own, underTerminal]) killTree(pid, "SIGHUP");
  assert.deepEqual(pidsSent(sent, "SIGSTOP"), [own]);
});

test("ancestors that copy a stop are woken, and one that was suspended is not", async () => {
  const copier = `$| = 1; my @pids = ($$);
    while (@pids < 4) {
      my $child = fork or do { push @pids, $$; next };
      # As su does.
      while (waitpid($child, 2) == $child && (\${^CHILD_ERROR_NATIVE} & 255) == 127) { kill "STOP", $$ }
      sleep 100; exit;
    }
    print "[", join(",", @pids), "]\\n"; sleep 100`;
  const [top, ...rest] = (await startProgram(["perl", "-e", copier], { env: marked().env })).report;
  const leaf = rest.pop();
  suspend(top);
  seemToGrow();
  recordSignals((name, pid) => {
    while (name === "SIGTERM" && pid === leaf && !rest.every(isStopped));
  });
  killTree(leaf);
  assert.deepEqual([top, ...rest].map(isStopped), [true, false, false]);
});

test("a tree that grows is stopped parents first, and signalled and woken children first", async () => {
  const pids = await startChain(3);
  seemToGrow();
  const sent = recordSignals();
  assert.deepEqual(killTree(pids[0]), pids);
  assert.deepEqual(sent, [
    ...pids.map((pid) => ["SIGSTOP", pid]),
    ...pids.toReversed().flatMap((pid) => [["SIGTERM", pid], ["SIGCONT", pid]]),
  ]);
});

test("a member that was suspended stays so in a tree that grows, and the others run on", async () => {
  const pids = await startChain(3);
  suspend(pids[1]);
  seemToGrow();
  killTree(pids[0], "SIGWINCH");
  assert.deepEqual(pids.map(isStopped), [false, true, false]);
});

test("a failure half way leaves no member stopped, and wakes children first", async () => {
  const pids = await startChain(4);
  seemToGrow();
  const sent = recordSignals((name, pid) => {
    if (name === "SIGTERM" && pid === pids[2]) throw new ProcessError("ENOMEM", "kill", pid);
  });
  assert.throws(() => killTree(pids[0]), { code: "ENOMEM" });
  assert.deepEqual(pidsSent(sent, "SIGCONT"), pids.toReversed());
  assert.deepEqual(pids.filter(isStopped), []);
});

test("running out of descriptors half way leaves no member stopped", async () => {
  const pids = await startChain(3);
  const [EMFILE, SYS_PIDFD_OPEN, SIGSTOP] = [24, 434n, 19];
  let stops = 0;
  interceptCalls((symbol, args, call, fail) => {
    if (symbol === "kill" && args[1] === SIGSTOP) stops++;
    const opens = (symbol === "openat" && stops === pids.length) ||
      (symbol === "syscall" && args[0] === SYS_PIDFD_OPEN);
    return opens ? fail(EMFILE) : call();
  });
  seemToGrow();
  assert.throws(() => killTree(pids[0]), { code: "EMFILE" });
  stops = Infinity;
  assert.deepEqual(pids.filter(isStopped), []);
});

test("with 20 descriptors free, a tree of 41 ends", async () => {
  for (const call of ["killTree", "terminate"]) {
    const pids = await startChain(41);
    await executeForJson(["sh", "-c", 'ulimit -n 512; exec "$@"', "sh", ...fixture("trees", "scarce", call, pids[0])]);
    await allGone(pids.slice(-3));
    assert.deepEqual(pids.filter(isRunning), []);
  }
});

test("Ctrl-C while kill --tree has the tree stopped takes effect once all are ended", async () => {
  const pids = await startChain(5);
  const { exited } = launch(fixture("trees", "interrupted", "kill", "--tree", pids[0]));
  assert.equal((await exited).signal, "SIGINT");
  await allGone(pids);
});

test("a child that is suspended does not end before its running parent", async () => {
  const trace = join(scratch(), "next");
  const { pid } = await startProgram(["sh", "-c", `sh -c 'echo $$; exec sleep 100'; : >${trace}`]);
  const [child] = children(pid);
  suspend(child);
  const sent = recordSignals();
  killTree(pid);
  assert.deepEqual(pidsSent(sent, "SIGTERM"), [pid, child]);
  await allGone([pid, child]);
  assert.equal(existsSync(trace), false);
});

test("what a handler starts to clean up is not signalled, and is waited for", async () => {
  const trace = join(scratch(), "cleaned");
  const { pid } = await startShell(`trap "sh -c 'sleep 0.2; echo done >${trace}'; exit" TERM`);
  await terminate(pid, { tree: true, timeout: Infinity });
  assert.equal(textIn(trace), "done\n");
});

test("a child that no look has seen is found as its parent is signalled", async () => {
  for (const isShownFrom of ["before", "after"]) {
    const { pid, report: child } = await startShell("sleep 100 & report=$!; trap '' USR1", { env: marked().env });
    // SIGWINCH leaves the parent there to be asked again; only a parent that does not handle its signal is.
    const signal = isShownFrom === "before" ? "SIGUSR1" : "SIGWINCH";
    const sent = recordSignals();
    let listings = 0;
    const isShown = () => isShownFrom === "before" ? ++listings > 2 : sent.length > 0;
    changePlatform((real) => ({ children: (parent) => isShown() ? real.children(parent) : [] }));
    await eventually(() => ps(pid, "s").startsWith("S"));
    assert.deepEqual(killTree(pid, signal), [pid, child]);
  }
});

test("a child that its parent starts as it exits is found by their group, unless a stranger shares that", async () => {
  const { env, living } = marked();
  const setUp = "trap '(sleep 100 &); exit' TERM";
  await terminate((await startShell(setUp, { env, detached: true })).pid, { tree: true });
  assert.deepEqual(living(), []);

  const { pid, report: stranger } = await startShell("report=$(sleep 100 >/dev/null & echo $!)", {
    env,
    detached: true,
  });
  await terminate(pid, { tree: true });
  assert.deepEqual(living(), [stranger]);
});

test("a process that is listed as a child, but is not one by the time it is held, is left alone", async () => {
  const [{ pid }, bystander] = [await startShell(), await startShell()];
  changePlatform(() => ({ children: (parent) => parent === pid ? [bystander.pid] : [] }));
  assert.deepEqual(killTree(pid, "SIGKILL"), [pid]);
});

test("the children of a successor to a member's pid are left alone", { needs: namespaces }, async () => {
  assert.equal(await executeForJson(inNamespace(fixture("reuse", "new", "adoption"))), true);
});

test("a list of children that the kernel lost its place in is read again", async () => {
  const { pid, report: child } = await startShell("sleep 100 & report=$!", { env: marked().env });
  let [isNext, isSpoilt] = [false, false];
  interceptCalls((symbol, args, call) => {
    if (symbol === "openat") isNext = !isSpoilt && textOf(args[1]).endsWith("/children");
    if (symbol !== "read" || !isNext) return call();
    [isNext, isSpoilt] = [false, true];
    // It gave a child that was then reaped, and skipped the next.
    return new TextEncoder().encodeInto(`${ABSENT_PID} `, args[1]).written;
  });
  assert.deepEqual(children(pid), [child]);
  assert.ok(isSpoilt);
});

test("a process that is in several of the trees is signalled once", async () => {
  const pids = await startChain(4);
  const sent = recordSignals();
  signalTrees(pids.toReversed().map((pid) => platform().hold(pid)), platform().signals.SIGWINCH);
  assert.deepEqual(sent, pids.map((pid) => ["SIGWINCH", pid]));
});

test(
  "kill --tree signals once what both a filter and a tree select",
  { needs: { python3: hasProgram("python3") } },
  async () => {
    const { mark, env } = marked();
    // Real-time signals are queued, so none is merged with another.
    const counter = `import os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [40])
if os.fork(): os.wait(); sys.exit()
print(0, flush=True); input()
print(sum(signal.sigtimedwait([40], 0) is not None for _ in range(9)))`;
    const { child, text, closed } = await startProgram(["python3", "-c", counter], { env });
    assert.equal((await cli("kill", "--tree", "--yes", "--signal", 40, "--env", mark)).code, 0);
    child.stdin.end("\n");
    await closed;
    assert.equal(text.stdout, "0\n1\n");
  },
);

test("terminate rejects for a container's pid 1, which the kernel will not kill", { needs: namespaces }, async () => {
  const outcomes = await executeForJson(inNamespace(fixture("trees", "terminateInit")));
  assert.deepEqual(outcomes, [["EACCES", null], ["EACCES", [1]]]);
});

test("under npm, parents first gives the server one SIGTERM", { needs: { npm: hasProgram("npm") } }, async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ scripts: { dev: "exec node server.js" } }));
  const server = `process.once("SIGTERM", () => setTimeout(() => { console.log("clean"); process.exit(); }, 300));
    console.log(0); setTimeout(() => {}, 1e5);`;
  writeFileSync(join(cwd, "server.js"), server);
  const { pid, text, closed } = await startProgram(["npm", "run", "--silent", "dev"], { cwd, env: marked().env });
  assert.equal((await cli("kill", pid, "--tree", "--timeout", "1m", "--order", "parents-first")).code, 0);
  await closed;
  assert.equal(text.stdout, "0\nclean\n");
});

test("a program that exits wakes the thread that waits for it", { only: runtime === "bun" }, async () => {
  const { pid } = await startShell();
  assert.equal(await executeForJson(fixture("trees", "wakesOnExit", pid)), true);
});
