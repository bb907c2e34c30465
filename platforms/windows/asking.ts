/** Asking processes to end, in the two ways that Windows has: WM_CLOSE and Ctrl-C. */

import { bestEffort } from "../error.ts";
import type { HeldProcess } from "../holding.ts";
import type { NativeChild, SpawnRequest } from "../spawning.ts";
import { WIN32 } from "./abi.ts";
import { onOwnConsole, pressCtrlC } from "./ctrl_c.ts";
import { Desktop } from "./desktop.ts";
import { heedsCtrlC } from "./peb.ts";
import { type Processes, TO_READ_MEMORY } from "./processes.ts";

export class Asker {
  readonly #processes: Processes;
  readonly #spawn: (request: SpawnRequest) => NativeChild;
  #desktop: Desktop | undefined;

  constructor(processes: Processes, spawn: (request: SpawnRequest) => NativeChild) {
    this.#processes = processes;
    this.#spawn = spawn;
  }

  /** As `Platform.askToEnd`. */
  ask(targets: readonly HeldProcess[], all: readonly HeldProcess[]): Set<number> {
    const byPid = new Map(targets.map((held) => [held.pid, held]));
    const closing = this.#closeWindows((pid) => byPid.has(pid) && this.#mayEnd(byPid.get(pid) as HeldProcess));
    const others = targets.filter(({ pid }) => !closing.has(pid));
    // If Ctrl-C fails, its targets count as not asked. The caller then ends them, which reports any real error.
    return new Set([...closing, ...bestEffort(() => this.#interrupt(others, all)) ?? []]);
  }

  #closeWindows(isTarget: (pid: number) => boolean): Set<number> {
    try {
      this.#desktop ??= new Desktop(this.#processes.windows);
    } catch {
      // Nano Server has no user32.dll, and no windows.
      return new Set();
    }
    return this.#desktop.closeWindows(isTarget);
  }

  /** A process that could not be forced afterwards is not asked either, so a call that is denied has no effect. */
  #mayEnd(held: HeldProcess): boolean {
    const processes = this.#processes;
    const isEndable = (): boolean => held.isAlive() && !processes.isCritical(held.pid);
    return bestEffort(() => processes.windows.closing(processes.open(held.pid, WIN32.PROCESS_TERMINATE), isEndable)) ??
      false;
  }

  #heedsCtrlC(pid: number): boolean {
    const processes = this.#processes;
    const heeds = (handle: bigint): boolean => heedsCtrlC(processes.memoryOf({ pid, handle }));
    return bestEffort(() => processes.windows.closing(processes.open(pid, TO_READ_MEMORY), heeds)) ?? false;
  }

  #interrupt(targets: readonly HeldProcess[], all: readonly HeldProcess[]): number[] {
    const { windows, snapshots } = this.#processes;
    const ownConsole = onOwnConsole(windows);
    const pids = targets.map(({ pid }) => pid);
    const heeding = pids.filter((pid) => !ownConsole.has(pid) && this.#heedsCtrlC(pid));
    if (heeding.length === 0) return [];
    const allowed = all.filter((held) => this.#mayEnd(held)).map(({ pid }) => pid);
    const rows = snapshots.take();
    const reached = pressCtrlC(windows, this.#spawn, heeding, allowed);
    // conhost.exe counts as asked too: it must outlast its programs' clean-up, and then ends by itself.
    const hostsReached = (pid: number): boolean => {
      const row = rows.get(pid);
      return row?.name.toLowerCase() === "conhost.exe" && reached.has(row.ppid);
    };
    return [...heeding.filter((pid) => reached.has(pid)), ...pids.filter(hostsReached)];
  }
}
