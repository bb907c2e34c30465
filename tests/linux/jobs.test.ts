// Members that try to get away, in a cgroup and by tracking alone.

import assert from "node:assert/strict";
import { spawn as nodeSpawn, spawnSync } from "node:child_process";
import { chownSync, existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { find, job, killTree } from "../../mod.ts";
import { cgroupFolder } from "../../platforms/linux/cgroup_enclosure.ts";
import { openDescriptors, root } from "../support/linux.ts";
import { commandLine, executeForJson, fixture, runtime } from "../support/runtime.ts";
import { allGone, isRunning, ps, startProgram, startShell } from "../support/targets.ts";
import { defer, disposing, eventually, linuxTest as test } from "../support/test.ts";
import { changePlatform, marked } from "../support/trees.ts";

const cgroupOf = (pid) => /^0::(.*)$/m.exec(readFileSync(`/proc/${pid}/cgroup`, "utf8"))?.[1];

/** Found without pidscope's own code. */
const home = (() => {
  if (process.platform !== "linux") return undefined;
  const mount = /^\S+ (\S+) cgroup2 rw/m.exec(readFileSync("/proc/self/mounts", "utf8"))?.[1];
  return mount && join(mount, cgroupOf("self"));
})();
const cgroups = { "a writable cgroup v2": !!home && spawnSync("test", ["-w", `${home}/cgroup.procs`]).status === 0 };
const folderOf = (pid) => join(home, cgroupOf(pid).split("/").at(-1));

const isTracking = () => changePlatform(() => ({ enclose: undefined }));
const firstLine = (child) => eventually(() => /^.*\n/.exec(child.output())?.[0]);

/** Each prints a line once what it leaves is under way. */
const ESCAPES = {
  "a double fork": "(sleep 100 &); echo",
  "a session of its own": "setsid -f sleep 100; echo",
  "a deaf ear to SIGTERM": "trap '' TERM; (sleep 100 &); echo",
  "a supervisor that respawns": "(trap '' TERM; echo; while :; do (trap - TERM; exec sleep 100); done) &",
  "a cleared environment under a member": "echo; env -i $MARK=1 sleep 100; :",
  "a fork storm": "for n in 1 2; do (i=0; while [ $((i+=1)) -le 99 ]; do (sleep 100 &); done) & done; echo",
};

for (const containment of ["cgroup", "tracking"]) {
  const needs = containment === "cgroup" ? cgroups : {};
  const newJob = (options) => {
    if (containment === "tracking") isTracking();
    const members = disposing(job(options));
    assert.equal(members.containment, containment);
    return members;
  };

  test(`nothing survives a job (${containment}), whichever way it is ended`, { needs }, async () => {
    for (const [escape, line] of Object.entries(ESCAPES)) {
      for (const end of [(members) => members.terminate({ timeout: 50 }), (members) => members.close()]) {
        const { mark, env, living } = marked();
        const members = newJob();
        await firstLine(members.spawn(line, { env: { ...env, MARK: mark } }));
        await eventually(() => living().length > 0);
        await end(members);
        assert.deepEqual(living(), [], escape);
      }
    }
  });

  test(`what the runtime starts with job.env is a member (${containment})`, { needs }, async () => {
    const members = newJob();
    const { env: own, living } = marked();
    const [env, args] = [{ ...own, ...members.env }, ["-f", "sleep", "100"]];
    const starters = [
      () => new Promise((resolve) => nodeSpawn("setsid", args, { env, stdio: "ignore" }).on("exit", resolve)),
    ];
    const streams = { stdin: "null", stdout: "null", stderr: "null" };
    if (runtime === "deno") starters.push(() => new Deno.Command("setsid", { args, env, ...streams }).spawn().status);
    if (runtime === "bun") starters.push(() => Bun.spawn(["setsid", ...args], { env, stdout: "ignore" }).exited);
    await Promise.all(starters.map((start) => start()));
    const pids = members.pids();
    assert.equal(pids.length, starters.length);
    await eventually(() => String(living()) === String(pids));
    members.close();
    assert.deepEqual(living(), []);
  });

  test(
    `a guard (${containment}) is small, outlives its owner's tree and group, and ends what was added`,
    { needs },
    async () => {
      const { env, living } = marked();
      const added = await startShell();
      const argv = fixture("jobs", "guarded", containment, added.pid);
      const { pid, report: daemon } = await startProgram(argv, { env, detached: true });
      const [guard, ...others] = living().filter((each) => each !== pid && each !== daemon);
      assert.deepEqual(others, []);
      assert.ok(Number(ps(guard, "rss")) < 5000);
      const folder = containment === "cgroup" ? folderOf(daemon) : undefined;
      process.kill(-pid, "SIGSTOP");
      assert.deepEqual(killTree(pid, "SIGKILL"), [pid]);
      await allGone([daemon, added.pid, guard]);
      assert.equal(existsSync(folder ?? ""), false);
    },
  );
}

test("a guard goes away with its job, and a job leaves no descriptor open", async () => {
  const guardOf = (members) => find({ cmdline: Object.keys(members.env).at(-1).replace("PIDSCOPE_JOB_", "") });
  const cycle = async () => {
    const members = job({ guard: true });
    const child = members.spawn(["sleep", "100"]);
    const [{ pid }] = guardOf(members);
    members.close();
    assert.equal(child.exitCode, 137);
    await allGone([pid]);
  };
  await cycle();
  const before = openDescriptors();
  await cycle();
  await eventually(() => openDescriptors() <= before);
});

test("a cgroup keeps even an orphan with no environment, from its first instruction", { needs: cgroups }, async () => {
  const { mark, living } = marked();
  const members = disposing(job());
  const argv = ["env", "-i", `${mark}=1`, "setsid", "-f", "sleep", "100"];
  await Promise.all([argv, commandLine(argv)].flatMap((command) => [0, 1, 2].map(() => members.spawn(command).wait())));
  await eventually(() => living().length === 6);
  assert.deepEqual(members.pids(), living());
  const folder = folderOf(living()[0]);
  assert.notEqual(folder, home);
  members.close();
  assert.deepEqual([living(), existsSync(folder)], [[], false]);
});

test("a member that leaves the cgroup is still tracked", { needs: cgroups }, async () => {
  const members = disposing(job());
  const child = members.spawn(`echo $$ >${home}/cgroup.procs; sleep 100 >/dev/null 2>&1 & echo $!`);
  await child.wait();
  members.close();
  assert.equal(isRunning(Number(child.output())), false);
});

test("a job moves neither its owner, a bystander nor another cgroup's process", { needs: cgroups }, async () => {
  const before = cgroupOf("self");
  const [one, other] = [disposing(job()), disposing(job())];
  const [bystander, adopted, others] = [await startShell(), await startShell(), other.spawn("sleep 100")];
  const othersCgroup = cgroupOf(others.pid);
  one.add(adopted.pid);
  one.add(others.pid);
  assert.deepEqual([cgroupOf("self"), cgroupOf(bystander.pid), cgroupOf(others.pid)], [before, before, othersCgroup]);
  assert.equal(new Set([before, othersCgroup, cgroupOf(adopted.pid)]).size, 3);
});

test(
  "the cgroup of an owner that was killed is removed by the next job, and one in use is not",
  { needs: cgroups },
  async () => {
    const { child, exited, report } = await startProgram(
      fixture("job_owner", "stay", "sed", "-n", 's/^0::\\(.*\\)/"\\1"/p', "/proc/self/cgroup"),
    );
    const folder = join(home, report.split("/").at(-1));
    job().close();
    assert.equal(existsSync(folder), true);
    child.kill("SIGKILL");
    await exited;
    job().close();
    assert.equal(existsSync(folder), false);
  },
);

test("an ordinary user gets a cgroup where one is delegated, and tracking elsewhere", {
  needs: { ...root, ...cgroups },
}, async () => {
  const delegated = join(home, `test-${process.pid}-${Date.now()}`);
  mkdirSync(delegated);
  defer(() =>
    eventually(() => readFileSync(`${delegated}/cgroup.procs`, "utf8") === "").then(() => rmdirSync(delegated))
  );
  const roots = await startShell();
  const tryAsUser = () =>
    executeForJson([
      "sh",
      "-c",
      `echo $$ >${delegated}/cgroup.procs; exec "$@"`,
      "sh",
      ...fixture("jobs", "asUser", roots.pid),
    ]);
  assert.deepEqual(await tryAsUser(), { containment: "tracking", found: 1, survivors: 0, added: "EACCES" });
  for (const path of [delegated, `${delegated}/cgroup.procs`]) chownSync(path, 4242, 4242);
  assert.deepEqual(await tryAsUser(), { containment: "cgroup", found: 1, survivors: 0, added: "EACCES" });
  assert.deepEqual(readdirSync(delegated).filter((name) => name.startsWith("pidscope")), []);
});

test("a cgroup counts the CPU time of members that no look has seen", { needs: cgroups }, async () => {
  const members = disposing(job());
  await members.spawn(["perl", "-e", "1 while (times)[0] + (times)[1] < 0.1"]).wait();
  assert.ok(members.usage().cpuTime >= 90);
});

test("tracking reads the environment of no process that is older than the job", async () => {
  const { pid } = await startShell();
  const members = disposing(job());
  const read = [];
  changePlatform((real) => ({
    table(wanted) {
      const table = real.table(wanted);
      const spied = (reader) => Object.assign(reader, { environ: () => (read.push(reader.pid), new Uint8Array(1)) });
      return { pids: table.pids, release: () => table.release(), read: (...args) => spied(table.read(...args)) };
    },
  }));
  const younger = await startShell();
  members.pids();
  assert.deepEqual([read.includes(pid), read.includes(younger.pid)], [false, true]);
});

test("a cgroup's folder is found through any mount that shows it", () => {
  const mount = (root, point) => `30 1 0:26 ${root} ${point} rw - cgroup2 cgroup2 rw\n`;
  assert.equal(cgroupFolder(mount("/", "/sys/fs/cgroup"), "/"), "/sys/fs/cgroup");
  assert.equal(cgroupFolder(mount("/docker/a", "/my\\040groups"), "/docker/a/b"), "/my groups/b");
  assert.equal(cgroupFolder(mount("/docker/a", "/c"), "/docker/ab"), undefined);
  assert.equal(cgroupFolder(mount("/", "/c"), "/../outside"), undefined);
  assert.equal(cgroupFolder("30 1 0:26 / /c rw - cgroup cgroup rw,cpu\n", "/"), undefined);
});

test("a job is closed when its owner has used up its descriptors, or is a Worker that ends", async () => {
  for (const args of [["exhausted", "tracking"], ["exhausted", "strongest"], ["worker"]]) {
    const { env, living } = marked();
    const argv = ["sh", "-c", 'ulimit -n 256; exec "$@"', "sh", ...fixture("jobs", ...args)];
    assert.ok(await executeForJson(argv, { env }) > 0);
    assert.deepEqual(living(), [], String(args));
  }
});
