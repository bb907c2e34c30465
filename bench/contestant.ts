/**
 * Times pidscope or its peers, on any runtime: contestant.ts pidscope|peers MODULE FIRST LAST TREE NEEDLE PORT. The
 * numbers are those that crowd.c prints.
 *
 * Like every contestant, it prints the names of its cases and then replies to each line of stdin: to "answer CASE" with
 * the result that all must agree on, and to "time CASE REPEATS" with the milliseconds for one call.
 */

import process from "node:process";
import { createInterface } from "node:readline";
import type * as Pidscope from "../mod.ts";

interface Case {
  run(): unknown;
  /** What all contestants must agree on. */
  answer(): Promise<unknown[]>;
  /** For how many milliseconds it would answer from a cache. */
  cachesFor?: number;
}

interface Row {
  pid: number;
}

interface Peers {
  psList(): Promise<(Row & { ppid: number; cmd: string })[]>;
  systeminformation: {
    processes(): Promise<{ list: (Row & { parentPid: number; command: string; params: string })[] }>;
  };
  pidtree(pid: number): Promise<number[]>;
  findProcess: (by: string, name: string) => Promise<Row[]>;
  portToPid(port: number): Promise<number>;
  pidusage(pids: number[]): Promise<Record<number, Row>>;
}

const [kind, module, ...numbers] = process.argv.slice(2);
const [first, last, tree, , port] = numbers.map(Number);

/** The port of a server that is started after every contestant. */
let newPort = 0;

/** The program of the crowd's parent, which no other process runs. */
const heldFile = `${import.meta.dirname}/crowd`;

function define<T>(run: () => T | Promise<T>, answer: (result: T) => unknown[]): Case {
  return { run, answer: async () => answer(await run()) };
}

const isInCrowd = (pid: number): boolean => pid >= first && pid <= last;
const ascending = (pids: number[]): number[] => pids.toSorted((a, b) => a - b);
const pidsOf = (rows: Row[]): number[] => rows.map(({ pid }) => pid);

function crowd<T extends Row>(rows: T[], describe: (row: T) => unknown[]): string[] {
  return rows.filter(({ pid }) => isInCrowd(pid)).sort((a, b) => a.pid - b.pid)
    .map((row) => [row.pid, ...describe(row)].flat().join(" ").trim());
}

function ownCases(pidscope: typeof Pidscope): Record<string, Case> {
  const { list, find } = pidscope;
  const usage = pidscope.monitor();
  const entries = (environ: object | null): string[] => Object.entries(environ ?? {}).map((entry) => entry.join("="));
  return {
    pids: define(pidscope.pids, (pids) => pids.filter(isInCrowd)),
    list: define(list, (rows) => crowd(rows as Pidscope.ProcessInfo[], (row) => [row.ppid, row.cmdline])),
    full: define(
      () => list({ fields: ["ppid", "cmdline", "exe", "cwd", "environ"] }),
      (rows) => crowd(rows, (row) => [row.ppid, row.cmdline, row.exe, row.cwd, entries(row.environ)]),
    ),
    ppid: define(() => list({ fields: ["ppid"] }), (rows) => crowd(rows, (row) => [row.ppid])),
    children: define(() => pidscope.children(tree, { recursive: true }), ascending),
    name: define(() => find({ name: "needle" }), pidsOf),
    port: define(() => find({ port }), pidsOf),
    owner: define(() => pidscope.findOne({ port: newPort }), (row) => [row?.pid]),
    file: define(() => find({ file: heldFile }), pidsOf),
    sample: define(usage.sample, (rows) => crowd(rows, () => [])),
    exe: define(() => pidscope.exe(first), (path) => [path]),
    exists: define(() => pidscope.exists(first), (exists) => [exists]),
  };
}

/** A command that prints pids. */
function holdersBy(program: string, ...args: string[]): Case {
  const { execFileSync } = process.getBuiltinModule("node:child_process");
  const run = (): string => execFileSync(program, args, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
  return define(run, (output) => output.trim().split(/\s+/));
}

function peerCases(peers: Peers): Record<string, Case> {
  // Not every number from `first` to `last` is the crowd's: other programs' threads may have taken some.
  const members = process.getBuiltinModule("node:fs").readdirSync("/proc").map(Number).filter(isInCrowd);
  return {
    "list:ps-list": define(() => peers.psList(), (rows) => crowd(rows, (row) => [row.ppid, row.cmd])),
    "list:systeminformation": {
      ...define(
        () => peers.systeminformation.processes(),
        ({ list }) => crowd(list, (row) => [row.parentPid, row.command, row.params]),
      ),
      cachesFor: 500,
    },
    "children:pidtree": define(() => peers.pidtree(tree), ascending),
    "name:find-process": define(() => peers.findProcess("name", "^needle"), pidsOf),
    "port:pid-port": define(() => peers.portToPid(port), (pid) => [pid]),
    "owner:pid-port": define(() => peers.portToPid(newPort), (pid) => [pid]),
    "file:lsof": holdersBy("lsof", "-t", heldFile),
    "file:fuser": holdersBy("fuser", heldFile),
    "sample:pidusage": define(() => peers.pidusage(members), (byPid) => crowd(Object.values(byPid), () => [])),
  };
}

async function time({ run, cachesFor }: Omit<Case, "answer">, repeats: number): Promise<number> {
  if (cachesFor !== undefined) {
    await new Promise((resolve) => setTimeout(resolve, cachesFor + 10));
    return await time({ run }, 1);
  }
  const start = performance.now();
  for (let count = 0; count < repeats; count++) {
    const result = run();
    if (result instanceof Promise) await result;
  }
  return (performance.now() - start) / repeats;
}

/** The longest that a scan keeps a timer waiting, in milliseconds. */
async function longestHold({ scan }: typeof Pidscope): Promise<number> {
  let previous = performance.now();
  let longest = 0;
  const tick = (): void => {
    longest = Math.max(longest, performance.now() - previous);
    previous = performance.now();
  };
  const timer = setInterval(tick, 0);
  for await (const _ of scan());
  clearInterval(timer);
  tick();
  return longest;
}

/** The heap that the results of `list()` keep alive, in bytes for each process. */
function bytesPerProcess({ list }: typeof Pidscope): number {
  const { Bun, gc } = globalThis as { Bun?: { gc(wait: boolean): number }; gc?: () => void };
  const used = (): number => Bun?.gc(true) ?? (gc?.(), process.memoryUsage().heapUsed);
  const before = used();
  const results = Array.from({ length: 20 }, () => list());
  return (used() - before) / results.reduce((count, rows) => count + rows.length, 0);
}

const library = await import(module);
const cases = kind === "peers" ? peerCases(library) : ownCases(library);
const VERBS: Record<string, (which: string, repeats: number) => unknown> = {
  answer: async (which) => (await cases[which].answer()).map((item) => `|${item}`).join(""),
  time: (which, repeats) => time(cases[which], repeats),
  listening: (which) => newPort = Number(which),
  scan: () => longestHold(library),
  memory: () => bytesPerProcess(library),
};

const say = (line: unknown): boolean => process.stdout.write(`${line}\n`);
say(Object.keys(cases).join(" "));
for await (const line of createInterface({ input: process.stdin })) {
  const [verb, which, repeats] = line.split(" ");
  say(await VERBS[verb](which, Number(repeats)));
}
process.exit();
