/** Building the benchmark's programs, and talking to them. */

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { node, type Runtime } from "../scripts/lib/suite.ts";
import { installRoot, installRuntimes, root } from "../scripts/tools.mjs";

export const workFolder: string = join(root, ".cache", "bench");

export function build(): void {
  mkdirSync(workFolder, { recursive: true });
  for (const name of ["baseline", "crowd", "pid2path"]) {
    execFileSync("cc", ["-O2", "-o", join(workFolder, name), join(root, "bench", `${name}.c`)]);
  }
  execFileSync(node, [join(root, "scripts", "build.mjs")]);
  const output = `--outfile=${join(workFolder, "contestant.mjs")}`;
  execFileSync(join(installRoot(), ".bin", "esbuild"), [
    join(root, "bench", "contestant.ts"),
    output,
    "--log-level=error",
  ]);
}

/** The words before a script's path. */
export function runner(runtime: Runtime): string[] {
  if (runtime === "deno") return [installRuntimes().deno, "run", "--allow-all", "--v8-flags=--expose-gc"];
  return runtime === "bun" ? [installRuntimes().bun] : [node, "--expose-gc"];
}

/** A program that answers each line with a line. */
export class Program {
  readonly #child: ChildProcess;
  readonly #lines: AsyncIterator<string>;

  /** It answers on stdout, or on stderr if `answersOn` is 2. */
  constructor(command: readonly string[], answersOn: 1 | 2 = 1) {
    this.#child = spawn("/bin/sh", ["-c", `exec "$@" ${answersOn}>&1`, "sh", ...command], {
      stdio: ["pipe", "pipe", "inherit"],
    });
    this.#lines = createInterface({ input: this.#child.stdout as NodeJS.ReadableStream })[Symbol.asyncIterator]();
  }

  get pid(): number {
    return this.#child.pid as number;
  }

  async read(): Promise<string> {
    const { value, done } = await this.#lines.next();
    if (done) throw new Error(`${this.#child.spawnargs.slice(4).join(" ")} ended early`);
    return value;
  }

  ask(line: string): Promise<string> {
    this.#child.stdin?.write(`${line}\n`);
    return this.read();
  }

  async stop(): Promise<void> {
    const exited = once(this.#child, "exit");
    if (this.#child.kill()) await exited;
  }
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

let summarize = median;

/** Gives the least of each figure from now on, which a busy machine disturbs less than the median. */
export function useBest(): void {
  summarize = (values) => Math.min(...values);
}

/** Takes one measurement, or gives undefined to sit a round out. */
export type Measure = (round: number) => number | undefined | Promise<number>;

/** Measures each in turn, round after round, so that a slow spell falls on all alike. Gives a figure for each. */
export async function interleave(rounds: number, measures: readonly Measure[]): Promise<number[]> {
  const samples = measures.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measures.entries()) {
      const value = await measure(round);
      if (value !== undefined) samples[index].push(value);
    }
  }
  return samples.map((values) => summarize(values));
}
