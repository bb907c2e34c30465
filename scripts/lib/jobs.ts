/** Runs test commands side by side, and shows the output only of those that go wrong. */

import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import process from "node:process";
import { stripVTControlCharacters } from "node:util";
import { root } from "../tools.mjs";
import { isolated, type RunOptions } from "./suite.ts";

export interface Outcome {
  readonly succeeded: boolean;
  readonly output: string;
  readonly passed: number;
  readonly failed: number;
}

export interface Verdict {
  readonly isGood: boolean;
  readonly summary: string;
  /** Shown if it is not good. */
  readonly output: string;
}

export interface Job {
  readonly title: string;
  run(): Promise<Verdict>;
}

/** The last count that Deno, Bun or Node printed for an outcome. */
function countOf(word: "pass" | "fail", output: string): number {
  const pattern = new RegExp(`(\\d+) ${word}ed |^ *(\\d+) ${word}$|^ℹ ${word} (\\d+)$`, "gm");
  const last = [...output.matchAll(pattern)].at(-1);
  return Number(last?.slice(1).find(Boolean) ?? 0);
}

/** Runs a test command in a private pid namespace, where there is one. */
export function runTests(command: readonly string[], { env, cwd = root }: RunOptions = {}): Promise<Outcome> {
  const [program, ...args] = isolated(command);
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  let text = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (data) => text += data);
    if (process.env.PIDSCOPE_VERBOSE) stream.pipe(process.stdout, { end: false });
  }
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code) => {
      const output = stripVTControlCharacters(text);
      resolve({ succeeded: code === 0, output, passed: countOf("pass", output), failed: countOf("fail", output) });
    });
  });
}

/** A job that is good if the command ran tests, and all passed. */
export function testJob(title: string, command: readonly string[], options?: RunOptions): Job {
  return {
    title,
    async run() {
      const { succeeded, output, passed, failed } = await runTests(command, options);
      return { isGood: succeeded && passed > 0, summary: `${passed} tests passed, ${failed} failed`, output };
    },
  };
}

/** Fails the script if any verdict is not good. */
export async function runJobs(jobs: readonly Job[]): Promise<void> {
  const waiting = [...jobs];
  let bad = 0;
  async function work(): Promise<void> {
    for (let job = waiting.shift(); job !== undefined; job = waiting.shift()) {
      const start = performance.now();
      const { isGood, summary, output } = await job.run();
      if (!isGood) console.log(`\n${output}`);
      const seconds = ((performance.now() - start) / 1000).toFixed(0);
      console.log(`${isGood ? "ok    " : "FAILED"} ${job.title}: ${summary} (${seconds} s)`);
      bad += Number(!isGood);
    }
  }
  // The tests spend much of their time waiting for other processes.
  await Promise.all(Array.from({ length: availableParallelism() + 1 }, work));
  console.log(`\n${jobs.length - bad} jobs passed, ${bad} failed`);
  if (bad > 0) process.exitCode = 1;
}
