/** Runs test commands side by side, and shows the output only of those that go wrong. */

import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import process from "node:process";
import { stripVTControlCharacters } from "node:util";
import { root } from "../tools.mjs";
import { canIsolate, isolated, type RunOptions } from "./suite.ts";

export interface Outcome {
  readonly succeeded: boolean;
  readonly output: string;
  readonly passed: number;
  readonly failed: number;
  /** What each skipped test needs. */
  readonly needs: readonly string[];
}

export interface Verdict {
  readonly isGood: boolean;
  readonly summary: string;
  /** Shown if it is not good. */
  readonly output: string;
  /** The tests that count towards the total. */
  readonly tests?: Outcome;
}

export interface TestOptions extends Omit<RunOptions, "quiet"> {
  /** Runs outside a pid namespace. */
  readonly seesHost?: boolean;
  /** For a single file, whose tests may all be skipped, or be for another runtime. */
  readonly mayRunNone?: boolean;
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

/** From the titles that tests/support/test.ts gives to skipped tests. Bun prints each twice. */
function needsIn(output: string): string[] {
  return [...new Set(output.split("\n"))].flatMap((line) => /\(needs ([^)]+)\)/.exec(line)?.[1] ?? []);
}

/** Runs a test command in a private pid namespace, where there is one. */
export function runTests(command: readonly string[], options: TestOptions = {}): Promise<Outcome> {
  const { env, cwd = root, seesHost } = options;
  const [program, ...args] = seesHost ? command : isolated(command);
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  let text = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (data) => text += data);
    if (process.env.PIDSCOPE_VERBOSE) stream.pipe(process.stdout, { end: false });
  }
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code) => {
      const output = stripVTControlCharacters(text);
      const [passed, failed] = [countOf("pass", output), countOf("fail", output)];
      resolve({ succeeded: code === 0, output, passed, failed, needs: needsIn(output) });
    });
  });
}

function tally(outcomes: readonly Outcome[]): string {
  const sum = (count: (outcome: Outcome) => number): number => outcomes.reduce((all, each) => all + count(each), 0);
  const counts = `${sum(({ passed }) => passed)} passed, ${sum(({ failed }) => failed)} failed`;
  const needs = outcomes.flatMap((outcome) => outcome.needs);
  if (needs.length === 0) return counts;
  const lacking = new Set(needs.flatMap((need) => need.split(" and ")));
  return `${counts}, ${needs.length} skipped for lack of ${[...lacking].join(", ")}`;
}

/** A job that is good if the command ran tests, and all passed. */
export function testJob(title: string, command: readonly string[], options: TestOptions = {}): Job {
  return {
    title,
    async run() {
      const tests = await runTests(command, options);
      const isGood = tests.succeeded && (tests.passed > 0 || options.mayRunNone === true);
      return { isGood, summary: tally([tests]), output: tests.output, tests };
    },
  };
}

/** Fails the script if any verdict is not good. */
export async function runJobs(jobs: readonly Job[]): Promise<void> {
  const waiting = [...jobs];
  const outcomes: Outcome[] = [];
  const failures: string[] = [];
  async function work(): Promise<void> {
    for (let job = waiting.shift(); job !== undefined; job = waiting.shift()) {
      const start = performance.now();
      const { isGood, summary, output, tests } = await job.run();
      const seconds = ((performance.now() - start) / 1000).toFixed(0);
      const line = `${isGood ? "ok    " : "FAILED"} ${job.title}: ${summary} (${seconds} s)`;
      console.log(isGood ? line : `\n${output}\n${line}`);
      if (!isGood) failures.push(line);
      if (tests !== undefined) outcomes.push(tests);
    }
  }
  // Tests spend much of their time waiting. Without namespaces they would see one another's processes.
  await Promise.all(Array.from({ length: canIsolate() ? availableParallelism() + 1 : 1 }, work));
  console.log(["", ...failures, `Tests: ${tally(outcomes)}`].join("\n"));
  if (failures.length > 0) process.exitCode = 1;
}
