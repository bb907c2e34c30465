/** The pid2path daemon. */

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Runtime } from "../scripts/lib/suite.ts";
import { root } from "../scripts/tools.mjs";
import { interleave, Program, runner, workFolder } from "./programs.ts";

const REQUESTS_PER_ROUND = 40_000;
const DAEMON_ROUNDS = 25;

export interface DaemonFigures {
  readonly roundTrips: number;
  /** Of resident memory from the end of a warm-up to the end of a million more requests, in bytes. */
  readonly growth: number;
}

function residentBytes(pid: number): number {
  return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) * 1024;
}

/** The C daemon's figures, then each runtime's. */
export async function measureDaemons(runtimes: readonly Runtime[]): Promise<DaemonFigures[]> {
  const folder = mkdtempSync(join(tmpdir(), "pidscope-bench-"));
  const tool = join(workFolder, "pid2path");
  const commands = [
    [tool, "daemon"],
    ...runtimes.map((each) => [...runner(each), join(root, "dist/cli.cjs"), "daemon", "--socket"]),
  ];
  const daemons = commands.map((command, index) => new Program([...command, join(folder, `${index}`)], 2));
  for (const daemon of daemons) await daemon.read();

  const clients = daemons.map((_, index) => (): number =>
    Number(execFileSync(tool, ["client", join(folder, `${index}`), `${REQUESTS_PER_ROUND}`], { encoding: "utf8" }))
  );
  await interleave(3, clients);
  const before = daemons.map(({ pid }) => residentBytes(pid));
  const rates = await interleave(DAEMON_ROUNDS, clients);
  const figures = daemons.map(({ pid }, index) => ({
    roundTrips: rates[index],
    growth: residentBytes(pid) - before[index],
  }));
  for (const daemon of daemons) await daemon.stop();
  rmSync(folder, { recursive: true });
  return figures;
}
