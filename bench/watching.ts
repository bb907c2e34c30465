/** The CPU that a watch takes while nothing happens. In the benchmark's pid namespace it must poll. */

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Runtime } from "../scripts/lib/suite.ts";
import { root } from "../scripts/tools.mjs";
import { interleave, Program, runner, workFolder } from "./programs.ts";

export const WATCHES = { all: "`watch()`", name: "`watch({ query: { name } })`" } as const;

/** In milliseconds: a JIT needs many polls before it settles. */
const WARM_UP = 10_000;
const ROUND = 2000;

/** For each of WATCHES, the percent of one core on each runtime, all of its threads included. */
export async function measureWatches(extra: number, runtimes: readonly Runtime[], rounds: number): Promise<number[][]> {
  const crowd = new Program([join(workFolder, "crowd"), String(extra)]);
  await crowd.read();
  const figures = [];
  for (const kind of Object.keys(WATCHES)) {
    const watchers = runtimes.map((runtime) => {
      const build = join(root, "dist", runtime === "deno" ? "mod.js" : "mod.mjs");
      return new Program([...runner(runtime), join(root, "bench", "watching.mjs"), build, kind]);
    });
    for (const watcher of watchers) await watcher.read();
    await sleep(WARM_UP);
    figures.push(
      await interleave(rounds, watchers.map((watcher) => async () => Number(await watcher.ask(`${ROUND}`)))),
    );
    for (const watcher of watchers) await watcher.stop();
  }
  await crowd.stop();
  // The crowd dies after its parent, and must be gone before the next one is counted.
  await sleep(extra / 2);
  return figures;
}
