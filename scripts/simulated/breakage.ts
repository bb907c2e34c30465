/** Shows that the tests can fail: each deliberate mistake is made in a copy of the source, and must be caught. */

import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Breakage, Target } from "../../tests/simulated/target.ts";
import { copyCheckout } from "../lib/checkout.ts";
import { type Job, type Outcome, runTests, type Verdict } from "../lib/jobs.ts";
import { canIsolate, testCommand } from "../lib/suite.ts";
import { root } from "../tools.mjs";

export const ABI_TESTS: readonly string[] = ["tests/simulated/abi.test.ts"];

/** The tests that call the stand-in, apart from the contract suite. */
export function behaviourTests(target: Target): string[] {
  return ["shared.test.ts", "sockets.test.ts", "pid2path.test.ts", ...target.tests].map((file) =>
    `tests/simulated/${file}`
  );
}

const LINKED = ["node_modules", "scripts"];

async function withCopy<T>(use: (copy: string) => Promise<T>): Promise<T> {
  const copy = mkdtempSync(join(tmpdir(), "pidscope-broken-"));
  try {
    copyCheckout(copy, LINKED);
    for (const name of LINKED) symlinkSync(join(root, name), join(copy, name));
    return await use(copy);
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

function broken(source: string, { file, from, to }: Breakage): string {
  const parts = source.split(from);
  if (parts.length !== 2) throw new Error(`${file} must have ${from} once, and has it ${parts.length - 1} times`);
  return parts.join(to);
}

/** A test must fail with the mistake, and pass in the same copy without it. */
async function check(target: Target, breakage: Breakage, manifest: string, copy: string): Promise<Verdict> {
  const path = join(copy, breakage.file);
  const source = readFileSync(path, "utf8");
  const run = (text: string, files: readonly string[], ...flags: string[]): Promise<Outcome> => {
    writeFileSync(path, text);
    return runTests([...testCommand("deno", files), ...flags], { env: { PIDSCOPE_SIMULATE: manifest }, cwd: copy });
  };

  const culprits: string[] = [];
  for (const files of breakage.kind === "signature" ? [behaviourTests(target)] : [behaviourTests(target), ABI_TESTS]) {
    const { output } = await run(broken(source, breakage), files, "--fail-fast");
    const culprit = /^(.*) \.\.\. FAILED/m.exec(output)?.[1];
    if (culprit === undefined) return { isGood: false, summary: `no test failed in ${files.join(", ")}`, output };
    const mended = await run(source, files, "--filter", culprit);
    if (!mended.succeeded || mended.passed === 0) {
      return { isGood: false, summary: `"${culprit}" does not pass without the mistake`, output: mended.output };
    }
    culprits.push(`"${culprit}"`);
  }
  return { isGood: true, summary: `caught by ${culprits.join(" and ")}`, output: "" };
}

export function breakageJobs(target: Target, manifest: string): Job[] {
  if (!canIsolate()) throw new Error("broken code is run only in a pid namespace, and none can be made");
  return target.breakages.map((breakage) => ({
    title: `${target.name} with a wrong ${breakage.kind}`,
    run: () => withCopy((copy) => check(target, breakage, manifest, copy)),
  }));
}
