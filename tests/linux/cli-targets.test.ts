// Every kill here is narrowed by a variable or a name that only the test's own processes have.

import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { cli, cliArgv, cliJson, cliPids, linesOf, startCluster } from "../support/cli.ts";
import { compiler, inNamespace, namespaces } from "../support/linux.ts";
import { commandLine, execute, executeForJson, fixture } from "../support/runtime.ts";
import { allGone, isRunning, start, startNamed, startProgram, startShell } from "../support/targets.ts";
import { linuxTest as test, marker, scratch } from "../support/test.ts";

const ascending = (pids) => pids.toSorted((a, b) => a - b);

test("list, tree, top and ports take ranges of ports and filters", async () => {
  const [mark, project] = [marker(), scratch()];
  mkdirSync(join(project, "below"));
  const [tcp, udp] = await Promise.all([
    start("listen", { args: ["127.0.0.1"], env: { [mark]: "1" }, cwd: join(project, "below") }),
    start("bind", { args: ["127.0.0.1"], env: { [mark]: "1" } }),
  ]);
  const ports = `${tcp.report.port - 1}-${tcp.report.port},${udp.report.port}`;
  assert.deepEqual(await cliPids("list", "--port", ports, "--env", mark), ascending([tcp.pid, udp.pid]));
  assert.deepEqual(await cliPids("tree", "--under", project), [tcp.pid]);
  assert.deepEqual(await cliPids("top", "--interval", "50", "--protocol", "udp", "--env", mark), [udp.pid]);
  assert.deepEqual(await cliPids("ports", ports, "--pid", udp.pid), [udp.pid]);
  assert.equal(await cliJson("env", `:${tcp.report.port}`, mark, "--under", project), "1");
  assert.equal((await cli("list", "--env", mark, "--state", "stopped")).code, 1);
});

test("ports shows a client only with --all", async () => {
  const { report } = await start("bind", { args: ["127.0.0.1"] });
  const { pid } = await startShell(`exec 9<>/dev/udp/127.0.0.1/${report.port}`, { shell: "bash" });
  assert.equal((await cli("ports", "--pid", pid)).code, 1);
  assert.deepEqual((await cliJson("ports", "--pid", pid, "--all")).map(({ remotePort }) => remotePort), [report.port]);
});

test("a master and its workers are one match for a port with --tree, and for info", { needs: compiler }, async () => {
  const { pids, target } = await startCluster();
  const [master] = pids;
  assert.deepEqual(await cliPids("tree", ...target), pids);
  assert.equal((await cliJson("info", ...target)).pid, master);
  assert.match((await cli("kill", ...target)).stderr, /3 processes match; add --yes/);
  assert.ok(pids.every(isRunning));
  assert.equal((await cli("kill", ...target, "--tree")).code, 0);
  await allGone(pids);
});

test("two servers on a range of ports are two matches, even with --tree", async () => {
  const mark = marker();
  const servers = await Promise.all([0, 1].map(() => start("listen", { args: ["127.0.0.1"], env: { [mark]: "1" } })));
  const target = [`:${servers.map(({ report }) => report.port)}`, "--env", mark];
  assert.equal((await cli("kill", ...target, "--tree")).code, 2);
  assert.ok(servers.every(({ pid }) => isRunning(pid)));
  assert.match((await cli("info", ...target, "--json")).stderr, /2 processes match; .*--ndjson/);
  assert.equal(linesOf((await cli("info", ...target, "--ndjson")).stdout).length, 2);
  assert.equal((await cliJson("info", ...servers.map(({ pid }) => pid))).length, 2);
});

test("find takes a script's name, a pid, and a name that starts with a digit", async () => {
  const script = join(scratch(), `${marker()}.sh`);
  writeFileSync(script, "echo 0; read -r line");
  const { pid } = await startProgram(["sh", script]);
  assert.deepEqual(await cliPids("find", script.split("/").at(-1)), [pid]);
  assert.deepEqual(await cliPids("find", pid), [pid]);
  for (const name of [`7${marker()}`, String(pid)]) {
    const named = await startNamed(name);
    assert.deepEqual(await cliPids("find", name), [named.pid]);
  }
});

test("the signal may be written as kill(1) takes it", async () => {
  for (
    const [typed, received] of [["-9", "SIGKILL"], ["-HUP", "SIGHUP"], ["-sigusr1", "SIGUSR1"], ["-sINT", "SIGINT"]]
  ) {
    const { pid, exited } = await startShell();
    assert.equal((await cli("kill", typed, pid)).code, 0);
    assert.equal((await exited).signal, received);
  }
});

test("a forgotten colon or dash signals nothing", async () => {
  const name = marker();
  const [named, server] = await Promise.all([startNamed(name), start("listen", { args: ["127.0.0.1"] })]);
  // The port is the server's own, so that nothing else could be reached.
  assert.match((await cli("kill", `:${server.report.port}`, named.pid)).stderr, /give pids, or names and ports/);
  assert.match((await cli("kill", "hup", name, "--exe", named.path)).stderr, /for the signal, write -hup/);
  assert.ok([named.pid, server.pid].every(isRunning));
});

test("a filter spares the rest of the command's pipeline, but not another writer to it", async () => {
  const cwd = scratch();
  const kill = commandLine(cliArgv("kill", "--under", cwd, "--yes"));
  const script = `{ sleep 600 & ${kill} 2>/dev/null; wait $!; echo $?; } | cat | cat`;
  assert.equal((await execute(["sh", "-c", script], { cwd })).stdout, "143\n");
});

test("cpu is what a process uses now, not what it has used", async () => {
  const mark = marker();
  const rested = await start("spin", { env: { [mark]: "1" } });
  rested.child.stdin.write("300\n");
  await once(rested.child.stdout, "data");
  const busy = await startProgram(["sh", "-c", "echo 0; while :; do :; done"], {
    env: { ...process.env, [mark]: "1" },
  });
  const [first, ...others] = await cliJson("list", "--env", mark, "--fields", "cpu", "--sort", "-cpu", "--limit", 1);
  assert.deepEqual([first.pid, first.cpu > 0, others], [busy.pid, true, []]);
});

test("root is not sent to sudo for an owner in another pid namespace", { needs: namespaces }, async () => {
  const { report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  for (const command of ["ports", "find"]) {
    const { stderr } = await execute(inNamespace(cliArgv(command, `:${port}`)));
    assert.match(stderr, /another pid namespace/);
    assert.doesNotMatch(stderr, /sudo/);
  }
});

for (const scenario of ["beforeHold", "afterHold", "topBeforeKey", "topDuringQuestion"]) {
  test(`the command leaves alone a process that takes over a pid: ${scenario}`, { needs: namespaces }, async () => {
    assert.equal(await executeForJson(inNamespace(fixture("cli_reuse", scenario))), true);
  });
}
