/** Ending the process under the cursor. */

import process from "node:process";
import { ancestors, children, inspect, ProcessError } from "../../mod.ts";
import { bestEffort } from "../../platforms/error.ts";
import type { HeldProcess } from "../../platforms/holding.ts";
import { platform } from "../../platforms/select.ts";
import { checkTargetPid } from "../../process/checks.ts";
import { endProcess } from "../../process/control/ending.ts";
import { endTrees, planOf } from "../../process/control/terminate.ts";
import type { Row } from "../columns.ts";
import { label } from "../why/managers.ts";
import { isSameProcess } from "./listing.ts";

/** Holds the process that a row shows, which was read some time ago. */
function holdShown(row: Row): HeldProcess {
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

/** Whether to end a process, which is held until the answer. */
export class Question {
  readonly text: string;
  readonly #row: Row;
  readonly #held: HeldProcess;
  readonly #offersTree: boolean;

  constructor(row: Row) {
    const isAncestor = ancestors(process.pid).includes(row.pid);
    const warning = isAncestor ? ", which this command runs under" : "";
    const count = bestEffort(() => children(row.pid, { recursive: true }))?.length ?? 0;
    // Not for an ancestor of this command, such as init, whose tree may be every process.
    this.#offersTree = count > 0 && !isAncestor;
    const all = this.#offersTree ? `a: with its ${count} descendant${count === 1 ? "" : "s"}  ` : "";
    this.text = `End ${label(row)}${warning}? y: yes  ${all}f: by force  n: no`;
    this.#row = row;
    this.#held = holdShown(row);
  }

  /** Starts to end what the key names, as `terminate` does or by force. Any other key cancels, and gives undefined. */
  answer(key: string): { readonly what: string; readonly ended: Promise<void> } | undefined {
    const [held, what, choice] = [this.#held, label(this.#row), key.toLowerCase()];
    if (choice === "a" && this.#offersTree) {
      return { what: `${what} and its descendants`, ended: endTrees([held], planOf({})) };
    }
    if (choice !== "y" && choice !== "f") return void held.close();
    const plan = { ...planOf({}), ...(choice === "f" && { signal: platform().signals.SIGKILL }) };
    return { what, ended: endProcess(held, plan).finally(() => held.close()) };
  }
}
