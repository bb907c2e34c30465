/** npm run bench:escapes: prints the table of docs/jobs.md, of what survives each way of ending. Linux only, as root. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { isAlive, job, kill, killTree, pids } from "../mod.ts";
import { unlessGone } from "../platforms/error.ts";
import { platform, usePlatform } from "../platforms/select.ts";
import { isolated, run } from "../scripts/lib/suite.ts";
import { installTools } from "../scripts/tools.mjs";

const ROUNDS = 5;

/** How long a command gets to set itself up, and its processes get to die, in milliseconds. */
const SETTLING = 300;
const TIME_TO_DIE = 1000;
const PAUSE = 20;

const ESCAPES: Readonly<Record<string, string>> = {
  "Plain children": "sleep 60 & sleep 60",
  "A child in a session of its own": "setsid sleep 60 & wait",
  "A child with a cleared environment": "env -i sleep 60 & wait",
  "A double fork": "(sleep 60 &); sleep 60",
  "A daemon: double fork and `setsid`": "setsid -f sleep 60; sleep 60",
  "A supervisor that respawns its worker": "while :; do sleep 60; done",
  "Forking all the time": "i=0; while [ $((i+=1)) -le 3000 ]; do sleep 60 & done; wait",
  "A daemon with a cleared environment": "env -i setsid -f sleep 60; sleep 60",
};

/** Starts a command line, and gives the function that ends it with SIGKILL. */
type Way = (line: string) => Promise<() => unknown>;

function plainly(end: (pid: number) => unknown): Way {
  return async (line) => {
    const child = spawn("/bin/sh", ["-c", line], { stdio: "ignore", detached: end === killGroup });
    await once(child, "spawn");
    return () => end(child.pid as number);
  };
}

function killGroup(pid: number): void {
  process.kill(-pid, "SIGKILL");
}

function inJob(containment: "cgroup" | "tracking"): Way {
  return (line) => {
    const real = platform();
    if (containment === "tracking") usePlatform({ ...real, enclose: undefined });
    const members = job();
    usePlatform(real);
    if (members.containment !== containment) throw new Error("this needs a writable cgroup v2");
    members.spawn(`exec >/dev/null 2>&1; ${line}`);
    return Promise.resolve(() => members.close());
  };
}

async function leavesSurvivors(way: Way, line: string): Promise<boolean> {
  const before = new Set(pids());
  const survivors = (): number[] => pids().filter((pid) => !before.has(pid) && isAlive(pid));
  const end = await way(line);
  await sleep(SETTLING);
  await end();
  for (let waited = 0; waited < TIME_TO_DIE && survivors().length > 0; waited += PAUSE) await sleep(PAUSE);
  const hasSurvivors = survivors().length > 0;
  for (let left; (left = survivors()).length > 0; await sleep(PAUSE)) {
    for (const pid of left) unlessGone(() => kill(pid, "SIGKILL"));
  }
  return hasSurvivors;
}

async function printTable(tools: string): Promise<void> {
  const treeKill = promisify(createRequire(join(tools, "index.js"))("tree-kill"));
  const ways: Record<string, Way> = {
    "tree-kill": plainly((pid) => treeKill(pid, "SIGKILL")),
    "Group kill": plainly(killGroup),
    "`killTree`": plainly((pid) => killTree(pid, "SIGKILL")),
    "Job, tracking": inJob("tracking"),
    "Job, cgroup": inJob("cgroup"),
  };
  const printRow = (cells: readonly string[]): void => console.log(`| ${cells.join(" | ")} |`);
  printRow(["The command leaves", ...Object.keys(ways)]);
  printRow(["---", ...Object.keys(ways).map(() => "---")]);
  for (const [title, line] of Object.entries(ESCAPES)) {
    const cells = [title];
    for (const way of Object.values(ways)) {
      let failures = 0;
      for (let round = 0; round < ROUNDS; round++) failures += Number(await leavesSurvivors(way, line));
      cells.push(
        failures === 0 ? "ends" : failures === ROUNDS ? "**survives**" : `**survives** ${failures} of ${ROUNDS}`,
      );
    }
    printRow(cells);
  }
}

// It kills whatever is new in the table, so it runs only in a namespace of its own, under that one's first process.
if (process.argv[2] === "--inside" && process.ppid === 1 && pids().length === 2) {
  await printTable(process.argv[3]);
} else if (process.argv.length === 2 && isolated([]).length > 0) {
  const again = [process.execPath, "run", "--allow-all", import.meta.filename, "--inside", installTools("compat")];
  process.exitCode = run(isolated(again)) ? 0 : 1;
} else {
  throw new Error("this takes no arguments, and needs a private pid namespace");
}
