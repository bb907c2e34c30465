import { adapter } from "../../ffi/adapter.ts";
import { wakeOnExit, warn } from "../../ffi/host.ts";
import { nextTurn, pause, soon } from "../../ffi/timers.ts";
import type { BackgroundFunction, Cancel, Readiness } from "../../ffi/types.ts";
import { ProcessError } from "../error.ts";
import { pollfd, POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";
import { type Interest, openPipe, packInterests, type Pipe } from "./pipes.ts";

interface Watch {
  readonly interest: Interest;
  readonly onReady: () => void;
}

const POLL_PARAMETERS = [/* fds */ "buffer", /* nfds */ "u64", /* timeout */ "i32"] as const;

/** Bounds how long `Worker.terminate()` waits for the polling thread, since no exit event fires then to wake it. */
const POLL_TIMEOUT = 2000;

/** Milliseconds between polls, where no background thread is available. */
const POLL_INTERVAL = 5;

/**
 * Wakes the event loop when descriptors are ready. Where the runtime cannot watch one itself, a single background
 * `poll` serves them all, and a pipe interrupts it when the set changes. Without a pipe or a thread, it polls on a
 * timer.
 */
export class Poller {
  readonly #unix: Unix;
  readonly #watches = new Set<Watch>();
  #poll: BackgroundFunction | undefined;
  #isRunning = false;
  /** Set while a background call is blocked and has not been woken. */
  #wakePipe: Pipe | undefined;
  #hasWarned = false;

  constructor(unix: Unix) {
    this.#unix = unix;
  }

  /**
   * Calls back once, in a later turn, when `fd` is ready or has failed, and keeps the event loop alive until then.
   * A descriptor takes one watch at a time, which must be cancelled before it is closed.
   */
  whenReady(fd: number, readiness: Readiness, onReady: () => void): Cancel {
    const stop = adapter().watchDescriptor?.(fd, readiness, () => {
      stop?.();
      onReady();
    });
    return stop ?? this.whenReadyInBackground(fd, readiness, onReady);
  }

  /** As `whenReady`, for a descriptor that the runtime's event loop must not be given. */
  whenReadyInBackground(fd: number, readiness: Readiness, onReady: () => void): Cancel {
    const watch: Watch = { interest: [fd, readiness === "read" ? POSIX.POLLIN : POSIX.POLLOUT], onReady };
    this.#watches.add(watch);
    if (this.#isRunning) this.#wake();
    else void this.#run();
    return () => {
      if (this.#watches.delete(watch)) this.#wake();
    };
  }

  #wake(): void {
    if (this.#wakePipe !== undefined) this.#unix.libc.write(this.#wakePipe.writeEnd, new Uint8Array(1), 1n);
    this.#wakePipe = undefined;
  }

  /** Never rejects, since no caller could catch that. */
  async #run(): Promise<void> {
    this.#isRunning = true;
    // Lets the watches that are added in this turn share the first call.
    await undefined;
    try {
      this.#poll ??= this.#unix.library.bindBackground("poll", POLL_PARAMETERS);
      while (this.#poll !== undefined && this.#watches.size > 0) await this.#pollInBackground(this.#poll);
    } catch (error) {
      // Running out of descriptors gets no warning: it is temporary, and other calls report it.
      if (!(error instanceof ProcessError) && !this.#hasWarned) {
        this.#hasWarned = true;
        warn(`${(error as Error).message}. It looks every ${POLL_INTERVAL} ms instead`);
      }
    }
    for (let wasReady = true; this.#watches.size > 0;) wasReady = await this.#pollOnce(wasReady);
    this.#isRunning = false;
  }

  async #pollInBackground(poll: BackgroundFunction): Promise<void> {
    const { libc } = this.#unix;
    const pipe = openPipe(this.#unix);
    const stopWakingOnExit = wakeOnExit(() => this.#wake());
    try {
      while (this.#watches.size > 0) {
        const watches = [...this.#watches];
        const interests = watches.map((watch) => watch.interest);
        const { bytes, view } = packInterests([...interests, [pipe.readEnd, POSIX.POLLIN]]);
        this.#wakePipe = pipe;
        await poll(bytes, BigInt(watches.length + 1), POLL_TIMEOUT);
        if (this.#wakePipe === undefined) libc.read(pipe.readEnd, new Uint8Array(1), 1n);
        this.#wakePipe = undefined;
        await this.#dispatch(watches, view);
      }
    } finally {
      this.#wakePipe = undefined;
      stopWakingOnExit();
      libc.close(pipe.readEnd);
      libc.close(pipe.writeEnd);
    }
  }

  /** Tells whether anything was ready. More is then likely to follow, so the next poll comes with no delay. */
  async #pollOnce(wasReady: boolean): Promise<boolean> {
    await (wasReady ? nextTurn() : pause(POLL_INTERVAL));
    const watches = [...this.#watches];
    const { bytes, view } = packInterests(watches.map((watch) => watch.interest));
    const count = this.#unix.libc.poll(bytes, BigInt(watches.length), 0);
    await this.#dispatch(watches, view);
    return count > 0;
  }

  /** Resolves once the callbacks have run. */
  #dispatch(watches: readonly Watch[], results: DataView): Promise<void> {
    for (const [index, watch] of watches.entries()) {
      if (pollfd.fields.revents.get(results, index * pollfd.size) === 0) continue;
      // As a task of its own, so that a callback that throws cannot end the loop.
      soon(() => {
        if (this.#watches.delete(watch)) watch.onReady();
      });
    }
    return Promise.resolve();
  }
}

const pollers = new WeakMap<Unix, Poller>();

/** The one poller of a C library, made on first use. */
export function pollerOf(unix: Unix): Poller {
  const poller = pollers.get(unix) ?? new Poller(unix);
  pollers.set(unix, poller);
  return poller;
}
