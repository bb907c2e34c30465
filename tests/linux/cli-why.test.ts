import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { cli, cliArgv, cliJson, linesOf, startCluster } from "../support/cli.ts";
import { compiler } from "../support/linux.ts";
import { commandLine } from "../support/runtime.ts";
import { ownUser } from "../support/system.ts";
import { allGone, isRunning, ps, start, startProgram, targetArgv } from "../support/targets.ts";
import { linuxTest as test, marker, scratch } from "../support/test.ts";
import { hasTmux, openTerminal } from "../support/tmux.ts";

async function follow({ stop }) {
  const [program, ...args] = stop.command.split(" ");
  assert.deepEqual([program, (await cli(...args)).code], ["pidscope", 0]);
}

test("why tells what a process is, and nothing of its environment", async () => {
  const [cwd, secret, before] = [scratch(), marker(), Date.now()];
  const { pid, argv, report: { port } } = await start("listen", { args: ["127.0.0.1"], cwd, env: { SECRET: secret } });
  const why = await cliJson("why", pid);
  assert.deepEqual([why.cmdline, why.cwd, why.user], [argv, cwd, ownUser()]);
  assert.ok(why.footprint > 0 && why.footprint < 2 * why.rss && why.writeBytes >= 0 && Number.isInteger(why.nice));
  assert.deepEqual(why.ports, [{ protocol: "tcp", localAddress: "127.0.0.1", localPort: port }]);
  assert.deepEqual(why.ancestors.slice(0, 2).map(({ pid }) => pid), [process.pid, process.ppid].filter(Boolean));
  assert.ok(why.age >= 0 && why.age < Date.now() - before + 2000);
  assert.equal(why.stop.command, `pidscope kill ${pid} --timeout 5s`);

  const { stdout } = await cli("why", pid);
  for (const line of [`Directory   ${cwd}`, `Ports       127.0.0.1:${port}/tcp`, `To stop it  ${why.stop.command}`]) {
    assert.ok(linesOf(stdout).includes(line), line);
  }
  assert.ok(!(stdout + JSON.stringify(why)).includes(secret));
});

test("its command is aimed at a loop that would start the process again", async () => {
  for (const isInFile of [false, true]) {
    const folder = scratch();
    const loop = `while [ -d ${folder} ]; do ${commandLine(targetArgv("idle"))}; done`;
    writeFileSync(join(folder, "run.sh"), loop);
    const { pid, report } = await startProgram(isInFile ? ["sh", join(folder, "run.sh")] : ["sh", "-c", loop]);
    const why = await cliJson("why", report.pid);
    assert.equal(why.stop.pid, pid);
    await follow(why);
    await allGone([pid, report.pid]);
  }
});

test("its command is aimed at a worker's master", { needs: compiler }, async () => {
  const { pids } = await startCluster();
  const why = await cliJson("why", pids[1]);
  assert.equal(why.stop.pid, pids[0]);
  await follow(why);
  await allGone(pids);
});

test("it has no command for a shell, a terminal, or what it runs under", { needs: hasTmux }, async () => {
  const { format, press, shows } = openTerminal(["bash", "--norc"]);
  press(`${commandLine(targetArgv("idle"))}`, "Enter");
  const job = Number(/"pid":(\d+)/.exec(await shows(/"pid":\d+\}/))[1]);
  const [shell, terminal] = ["#{pane_pid}", "#{pid}"].map((name) => Number(format(name)));
  const [ofJob, ...others] = await cliJson("why", job, shell, terminal, process.pid);
  assert.deepEqual(others.map(({ stop }) => stop.command), [null, null, null]);
  assert.equal(Number(ps(job, "ppid")), shell);
  await follow(ofJob);
  assert.deepEqual([job, shell].map(isRunning), [false, true]);
});

test("it does not aim at a loop that it runs in", async () => {
  const why = commandLine(cliArgv("why", "--json"));
  const { report } = await startProgram(["sh", "-c", `for once in 1; do sleep 60 & ${why} $!; kill $!; done`]);
  assert.equal(report.stop.pid, report.pid);
});
