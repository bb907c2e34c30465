/** Ending the process under the cursor. */

import process from "node:process";
import { ancestors, inspect, ProcessError } from "../../mod.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { checkTargetPid } from "../../process/checks.ts";
import { endProcess } from "../../process/control/ending.ts";
import { planOf } from "../../process/control/terminate.ts";
import type { Row } from "../columns.ts";
import { label } from "../why/managers.ts";
import { isSameProcess } from "./listing.ts";

/** Holds the process that a row shows, which was read some time ago. */
export function holdShown(row: Row): HeldProcess {
  // Killed by force, this command could not restore the terminal.
  if (row.pid === process.pid) throw new RangeError("that is this command; q quits it");
  const held = platform().hold(checkTargetPid(row.pid));
  try {
    if (isSameProcess(inspect(row.pid, { fields: ["startTime"] }), row) && held.isAlive()) return held;
    throw new ProcessError("ESRCH", "top", row.pid, "it has finished");
  } catch (error) {
    held.close();
    throw error;
  }
}

export function questionAbout(row: Row): string {
  const warning = ancestors(process.pid).includes(row.pid) ? ", which this command runs under" : "";
  return `End ${label(row)}${warning}? y: yes  f: by force  n: no`;
}

/** Asks as `terminate` does, or forces at once. Resolves once it has gone, and closes `held`. */
export async function end(held: HeldProcess, isForced: boolean): Promise<void> {
  try {
    await endProcess(held, { ...planOf({}), ...(isForced && { signal: platform().signals.SIGKILL }) });
  } finally {
    held.close();
  }
}
