import { isUnix, isWindows, simulated, system } from "../support/system.ts";
import assert from "node:assert/strict";
import process from "node:process";
import { job } from "../../mod.ts";
import { execute, fixture } from "../support/runtime.ts";
import { ABSENT_PID, allGone, isRunning, processError, start, startProgram, targetArgv } from "../support/targets.ts";
import { disposing, eventually, sleep, test } from "../support/test.ts";
import { changePlatform } from "../support/trees.ts";

const reportOf = async (child) => JSON.parse(await eventually(() => /^.*\n/.exec(child.output())?.[0]));

/** Leaves an orphan in a session of its own, and gives its pid. */
async function daemonIn(members, leaf = "idle", options = {}) {
  const child = members.spawn(targetArgv("daemonize", leaf), options);
  const { pid } = await reportOf(child);
  await child.wait();
  return pid;
}

/** Windows may add a console host. */
function assertMembers(members, pids) {
  const actual = members.pids().filter((pid) => isUnix || pids.includes(pid));
  assert.deepEqual(actual, pids.toSorted((a, b) => a - b));
}

const strongest = (() => {
  const probe = job();
  probe.close();
  return probe.containment;
})();

for (const containment of new Set([strongest, "tracking"])) {
  const newJob = (options) => {
    if (containment !== strongest) changePlatform(() => ({ enclose: undefined }));
    return disposing(job(options));
  };

  test(`a job (${containment}) ends its daemons, and nothing of another job's`, async () => {
    const [one, other] = [newJob(), newJob()];
    assert.equal(one.containment, containment);
    const [daemon, othersDaemon] = await Promise.all([daemonIn(one, "idle", { env: process.env }), daemonIn(other)]);
    assertMembers(one, [daemon]);
    assert.ok(!one.pids().includes(othersDaemon));
    one.close();
    assert.deepEqual([isRunning(daemon), isRunning(othersDaemon)], [false, true]);
    assert.ok(other.kill().includes(othersDaemon));
    await other.waitForExit();
    assert.equal(isRunning(othersDaemon), false);
  });

  test(`a job (${containment}) takes in by its env and by add`, async () => {
    const members = newJob();
    const { report: { pid: daemon }, exited } = await start("daemonize", { env: members.env });
    const tree = await start("parent", { args: [isUnix ? "stubborn" : "idle"] });
    await exited;
    members.add(tree.pid);
    tree.child.kill("SIGKILL");
    await tree.exited;
    assertMembers(members, [daemon, tree.report.child]);
    await members.terminate({ timeout: 100 });
    assert.deepEqual([daemon, tree.report.child].filter(isRunning), []);
    assert.deepEqual(members.pids(), []);
  });

  test(`a job's usage (${containment}) sums its members, and keeps the time of those that have gone`, async () => {
    const members = newJob();
    assert.deepEqual(members.usage(), { processes: 0, cpuTime: 0, rss: 0 });
    const child = members.spawn(targetArgv("spin"));
    child.write("100\n");
    const used = Number(await eventually(() => /\n([\d.]+)\n/.exec(child.output())?.[1]));
    const { processes, cpuTime, rss } = members.usage();
    assert.ok(processes >= 1 && cpuTime >= used - 50 && rss > 2 ** 20, JSON.stringify({ used, cpuTime, rss }));
    await members[Symbol.asyncDispose]();
    assert.notEqual(await child.wait(), 0);
    const after = members.usage();
    assert.ok(after.processes === 0 && after.rss === 0 && after.cpuTime >= cpuTime);
  });
}

test("the system's strongest containment is used", () => {
  assert.match(strongest, isWindows ? /^job-object$/ : system === "linux" ? /^(cgroup|tracking)$/ : /^tracking$/);
});

test("a job refuses bad input and its own owner, and is empty once closed", async () => {
  assert.throws(() => job({ guard: "yes" }), TypeError);
  assert.throws(() => job({ gaurd: true }), /unknown key "gaurd"/);
  const members = disposing(job());
  for (const pid of [process.pid, 0]) assert.throws(() => members.add(pid), RangeError);
  assert.throws(() => members.add(ABSENT_PID), processError("ESRCH", ABSENT_PID));
  assert.throws(() => members.kill("SIGNOPE"), TypeError);
  await assert.rejects(members.terminate({ tree: true }), /unknown key "tree"/);
  await members.waitForExit();
  members.close();
  assert.throws(() => members.spawn(targetArgv("idle")), processError("EBADF"));
  assert.deepEqual([members.pids(), members.kill()], [[], []]);
});

test("a wait for a job can be given up, and ends when the job is closed", async () => {
  const members = disposing(job());
  members.spawn(targetArgv("idle"));
  const controller = new AbortController();
  const [abandoned, waiting] = [members.waitForExit({ signal: controller.signal }), members.waitForExit()];
  await sleep(20);
  controller.abort("enough");
  await assert.rejects(abandoned, (reason) => reason === "enough");
  members.close();
  await waiting;
});

test("a job is closed when its owner exits, also by an error", async () => {
  await Promise.all(["end", "exit", "throw"].map(async (way) => {
    const { stdout } = await execute(fixture("job_owner", way, ...targetArgv("daemonize")));
    await allGone([JSON.parse(stdout).pid]);
  }));
});

test("an outer job ends the members of a job that one of its own has made", async () => {
  const outer = disposing(job());
  const owner = outer.spawn(fixture("job_owner", "stay", ...targetArgv("daemonize")));
  const { pid } = await reportOf(owner);
  assert.ok(outer.pids().includes(pid));
  outer.close();
  assert.equal(isRunning(pid), false);
});

// The guard's program would run on Linux itself, which the stand-in does not reach.
test("with a guard the members end when the owner is killed outright", { only: !simulated }, async () => {
  const [guarded, unguarded] = await Promise.all(
    ["guard", "stay"].map((way) => startProgram(fixture("job_owner", way, ...targetArgv("daemonize")))),
  );
  for (const { child } of [unguarded, guarded]) child.kill("SIGKILL");
  await allGone([guarded.report.pid]);
  assert.equal(isRunning(unguarded.report.pid), true);
});
