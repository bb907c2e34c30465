import { allocate } from "../../ffi/memory.ts";
import { after } from "../../ffi/timers.ts";
import { bestEffort, ProcessError } from "../error.ts";
import { type NativeChild, SIGNALLED_EXIT } from "../spawning.ts";
import type { HeldProcess } from "../holding.ts";
import type { Cancel } from "../../ffi/types.ts";
import { POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";
import { END_OF_FILE, pollAny, readAvailable, writeAvailable } from "./pipes.ts";
import { pollerOf } from "./poller.ts";
import type { SpawnSupport } from "./spawn_support.ts";
import { holdWriters, type Origin, originOf } from "./writers.ts";

const CLOSED = -1;

/** An exit usually closes the output pipe and so ends a `block`; this bounds the delay where it does not. */
const BLOCK_TIMEOUT = 10;

/** Reported when something else collected the exit status first. */
const UNKNOWN_EXIT = 255;

function exitCodeOf(status: number): number {
  const signal = status & 0x7f;
  return signal === 0 ? (status >> 8) & 0xff : SIGNALLED_EXIT + signal;
}

/** This process's non-blocking ends of the pipes to a child. */
interface OwnEnds {
  readonly input: number | undefined;
  readonly output: number | undefined;
}

/** A child started by posix_spawn. It is only ever waited for by pid, which leaves the runtime's own children alone. */
export class UnixChild implements NativeChild {
  readonly pid: number;
  readonly isShell: boolean;
  readonly #unix: Unix;
  readonly #support: SpawnSupport;
  readonly #origin: Origin | undefined;
  readonly #status = allocate(Int32Array.BYTES_PER_ELEMENT);
  #held: HeldProcess | undefined;
  #input: number;
  #output: number;
  #exitCode: number | null = null;

  constructor(unix: Unix, support: SpawnSupport, pid: number, isShell: boolean, { input, output }: OwnEnds) {
    this.pid = pid;
    this.isShell = isShell;
    this.#unix = unix;
    this.#support = support;
    this.#input = input ?? CLOSED;
    this.#output = output ?? CLOSED;
    // Read now, since the start time is lost once the child has been reaped.
    if (output !== undefined && support.writersOf) this.#origin = bestEffort(() => originOf(support, pid));
  }

  signal(signal: number): void {
    if (this.#exitCode !== null || this.#unix.libc.kill(this.pid, signal) === 0) return;
    const error = this.#unix.error("kill", this.pid);
    // Some kernels give ESRCH for a zombie.
    if (error.code !== "ESRCH") throw error;
  }

  holdWriters(): HeldProcess[] {
    return this.isOutputOpen && this.#origin ? holdWriters(this.#support, this.#output, this.#origin) : [];
  }

  get isOutputOpen(): boolean {
    return this.#output !== CLOSED;
  }

  read(into: Uint8Array): number {
    if (this.#output === CLOSED) return 0;
    const count = readAvailable(this.#unix, this.#output, into, this.pid);
    if (count !== END_OF_FILE) return count;
    this.#closeOutput();
    return 0;
  }

  write(bytes: Uint8Array): number {
    return writeAvailable(this.#unix, this.#input, bytes, this.pid);
  }

  closeInput(): void {
    if (this.#input !== CLOSED) this.#unix.libc.close(this.#input);
    this.#input = CLOSED;
  }

  #closeOutput(): void {
    if (this.#output !== CLOSED) this.#unix.libc.close(this.#output);
    this.#output = CLOSED;
  }

  reap(wait: boolean): number | null {
    const { libc, abi: { constants, errnos } } = this.#unix;
    while (this.#exitCode === null) {
      const result = libc.waitpid(this.pid, this.#status.bytes, wait ? 0 : constants.WNOHANG);
      const errno = this.#unix.errno();
      if (result === 0) return null;
      if (result > 0) this.#exitCode = exitCodeOf(this.#status.view.getInt32(0, true));
      else if (errno === errnos.ECHILD) this.#exitCode = UNKNOWN_EXIT;
      else if (errno !== errnos.EINTR) throw this.#unix.error("waitpid", this.pid, errno);
    }
    this.#held?.close();
    this.#held = undefined;
    return this.#exitCode;
  }

  block(writing: boolean): void {
    const interests = [[this.#output, POSIX.POLLIN], [writing ? this.#input : CLOSED, POSIX.POLLOUT]] as const;
    // With the output closed, the exit is most likely a moment away.
    pollAny(this.#unix, interests, this.isOutputOpen ? BLOCK_TIMEOUT : 1);
  }

  watch(writing: boolean, onChange: () => void): Cancel {
    const poller = pollerOf(this.#unix);
    const cancels: Cancel[] = [];
    const cancel = (): void => cancels.splice(0).forEach((cancelOne) => cancelOne());
    const onAny = (): void => {
      cancel();
      onChange();
    };
    try {
      if (this.isOutputOpen) cancels.push(poller.whenReady(this.#output, "read", onAny));
      if (writing) cancels.push(poller.whenReady(this.#input, "write", onAny));
      if (this.#exitCode === null) cancels.push((this.#held ??= this.#support.hold(this.pid)).watchExit(onAny));
    } catch (error) {
      if (!(error instanceof ProcessError)) throw error;
      // The child is hidden from the table, or no descriptor is left. Reading and reaping need neither, so poll on a
      // timer.
      cancels.push(after(BLOCK_TIMEOUT, onAny));
    }
    return cancel;
  }

  close(): void {
    this.closeInput();
    this.#closeOutput();
  }
}
