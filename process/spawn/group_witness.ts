import { encode } from "../../ffi/strings.ts";
import { now } from "../../ffi/timers.ts";
import { bestEffort } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { SIGNALLED_EXIT } from "../../platforms/spawning.ts";
import { OutputBuffer } from "./output.ts";
import type { Pump } from "./pump.ts";
import { startPump } from "./spawn.ts";

/** Bounds the wait for a witness that someone has stopped, in milliseconds. */
const REPLY_TIMEOUT = 1000;

/**
 * Tells whether a signal was sent to this process's whole group, as Ctrl-C is, or to this process alone. No runtime
 * reports that, so a small shell waits in the group, and dies if the signal reaches it too. Unix only.
 */
export class GroupWitness {
  #shell = this.#start();

  #start(): Pump | undefined {
    // Dying of SIGQUIT would leave a core file.
    const script = `trap 'exit ${SIGNALLED_EXIT + platform().signals.SIGQUIT}' QUIT; while read -r line; do echo; done`;
    return bestEffort(() => startPump(script, { cwd: "/", env: {} }, new OutputBuffer(Infinity)));
  }

  /** Pings the shell. A pending signal is delivered first, so it either answers or dies. */
  #exitCode(): number | null {
    const shell = this.#shell;
    if (shell === undefined) return null;
    const answers = shell.text().length;
    const deadline = now() + REPLY_TIMEOUT;
    bestEffort(() => shell.write(encode("\n")));
    shell.runUntil(() => shell.exitCode !== null || shell.text().length > answers || now() > deadline);
    return shell.exitCode;
  }

  /** Whether the group has had a signal that `alsoGot` was not yet asked about. */
  get hasDied(): boolean {
    return this.#exitCode() !== null;
  }

  /** Ask once for each signal, when it arrives. */
  alsoGot(signal: number): boolean {
    const exitCode = this.#exitCode();
    if (exitCode !== null) this.#shell = this.#start();
    return exitCode === SIGNALLED_EXIT + signal;
  }

  close(): void {
    this.#shell?.step();
    if (this.#shell?.exitCode === null) this.#shell.native.signal(platform().signals.SIGKILL);
    this.#shell?.awaitExit();
    this.#shell = undefined;
  }
}
