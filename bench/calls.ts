/** The calls on a crowded process table. */

import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Runtime } from "../scripts/lib/suite.ts";
import { root } from "../scripts/tools.mjs";
import { interleave, type Measure, Program, runner, workFolder } from "./programs.ts";

export const CALLS = {
  pids: "`pids()`",
  list: "`list()`",
  full: "`list` of ppid, cmdline, exe, cwd, environ",
  ppid: "`list` of ppid",
  children: "`children`, recursive, of a tree of 10",
  name: "`find({ name })`",
  port: "`find({ port })`",
  owner: "`findOne({ port })` of a server just started",
  file: "`find({ file })`",
  sample: "`monitor().sample()`",
  exe: "`exe(pid)`",
  exists: "`exists(pid)`",
} as const;

export interface Timing {
  /** A key of CALLS, or `scan` or `memory`. */
  readonly call: string;
  /** `pidscope`, `C` or a peer's name. */
  readonly who: string;
  readonly runtime: string | undefined;
  /** Milliseconds; bytes for `memory`. */
  readonly value: number;
}

interface Entry extends Omit<Timing, "value"> {
  readonly program: Program;
  readonly key: string;
}

const PYTHON = "/usr/bin/python3";

/** Each timing lasts about this long, and a JIT gets several of them to warm up, in milliseconds. */
const SAMPLE_LENGTH = 80;
const WARM_UPS = 5;

/** Peers are slow, and leave garbage that slows the next timing, so they run last, and only every this many rounds. */
const PEER_ROUNDS = 5;

async function enter(who: string, runtime: string | undefined, command: string[]): Promise<Entry[]> {
  const program = new Program(command);
  return (await program.read()).split(" ").map((key) => {
    const [call, peer = who] = key.split(":");
    return { call, who: peer, runtime, program, key };
  });
}

async function enterAll(crowd: string[], { runtimes, withPeers }: CallOptions): Promise<Entry[]> {
  const entries = await enter("C", undefined, [join(workFolder, "baseline"), ...crowd]);
  for (const runtime of runtimes) {
    const contestant = [...runner(runtime), join(workFolder, "contestant.mjs")];
    // The build that package.json gives this runtime.
    const build = join(root, "dist", runtime === "deno" ? "mod.js" : "mod.mjs");
    entries.push(...await enter("pidscope", runtime, [...contestant, "pidscope", build, ...crowd]));
    const peers = join(root, "scripts", "tools", "peers", "peers.mjs");
    if (withPeers) entries.push(...await enter("", runtime, [...contestant, "peers", peers, ...crowd]));
  }
  if (withPeers && spawnSync(PYTHON, ["-c", "import psutil"]).status === 0) {
    entries.push(...await enter("psutil", undefined, [PYTHON, join(root, "bench", "with_psutil.py"), ...crowd]));
  }
  return entries;
}

async function requireAgreement(entries: readonly Entry[]): Promise<void> {
  let expected: string | undefined;
  for (const { program, key, who, runtime } of entries) {
    const answer = await program.ask(`answer ${key}`);
    if (answer === "" || answer !== (expected ??= answer)) {
      throw new Error(
        `${who} (${runtime}) disagrees on ${key}: ${answer.slice(0, 200)}, not ${expected?.slice(0, 200)}`,
      );
    }
  }
}

/** Starts a server that is younger than every other process, and tells the rivals its port. */
async function startServer(rivals: readonly Entry[]): Promise<Program> {
  const server = new Program([join(workFolder, "crowd"), "0"]);
  const port = (await server.read()).split(" ").at(-1);
  for (const { program } of rivals) await program.ask(`listening ${port}`);
  return server;
}

const isPeer = ({ who }: Entry): boolean => who !== "C" && who !== "pidscope";

async function warmedTimer(entry: Entry): Promise<Measure> {
  let repeats = 1;
  const time = async (): Promise<number> => Number(await entry.program.ask(`time ${entry.key} ${repeats}`));
  for (let count = 0; count < WARM_UPS; count++) {
    const each = await time();
    repeats = Math.ceil(SAMPLE_LENGTH / each);
    if (each > SAMPLE_LENGTH * WARM_UPS) break;
  }
  return (round) => isPeer(entry) && round % PEER_ROUNDS !== 0 ? undefined : time();
}

export interface CallOptions {
  readonly extra: number;
  readonly rounds: number;
  readonly calls: readonly string[];
  readonly runtimes: readonly Runtime[];
  readonly withPeers: boolean;
}

export async function measureCalls(options: CallOptions): Promise<Timing[]> {
  const { extra, rounds, calls } = options;
  const crowd = new Program([join(workFolder, "crowd"), String(extra)]);
  const entries = await enterAll((await crowd.read()).split(" "), options);
  const timings: Timing[] = [];
  const record = (among: readonly Entry[], call: string, values: number[]): unknown =>
    timings.push(...among.map(({ who, runtime }, index) => ({ call, who, runtime, value: values[index] })));

  for (const call of calls.filter((call) => call in CALLS)) {
    const rivals = entries.filter((entry) => entry.call === call).sort((a, b) => +isPeer(a) - +isPeer(b));
    const server = call === "owner" ? await startServer(rivals) : undefined;
    await requireAgreement(rivals);
    const timers = [];
    for (const rival of rivals) timers.push(await warmedTimer(rival));
    record(rivals, call, await interleave(rounds, timers));
    await server?.stop();
  }
  const own = entries.filter(({ who, call }) => who === "pidscope" && call === "list");
  for (const verb of calls.filter((call) => !(call in CALLS))) {
    const measures = own.map(({ program }) => async () => Number(await program.ask(verb)));
    record(own, verb, await interleave(verb === "scan" ? rounds : 1, measures));
  }

  for (const program of new Set([...entries.map((entry) => entry.program), crowd])) await program.stop();
  // The crowd dies after its parent, and must be gone before the next one is counted.
  await sleep(extra / 2);
  return timings;
}
