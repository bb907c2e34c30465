import { adapter } from "../../ffi/adapter.ts";
import { wakeOnExit } from "../../ffi/host.ts";
import { soon } from "../../ffi/timers.ts";
import type { BackgroundFunction, Readiness } from "../../ffi/types.ts";
import type { Cancel } from "../../ffi/types.ts";
import { POSIX } from "./abi.ts";
import type { Unix } from "./libc.ts";
import { type Interest, openPipe, packInterests, type Pipe, pollfd } from "./pipes.ts";

interface Watch {
  readonly interest: Interest;
  readonly onReady: () => void;
}

/** Bounds how long `Worker.terminate()` waits for the polling thread, which no exit event warns. */
const POLL_TIMEOUT = 2000;

/**
 * Wakes the event loop when descriptors are ready. Where the runtime cannot watch one itself, a single background
 * `poll` serves them all, and a pipe interrupts it when the set changes.
 */
export class Poller {
  readonly #unix: Unix;
  readonly #watches = new Set<Watch>();
  #poll: BackgroundFunction | undefined;
  /** Open while the background loop runs. */
  #wakePipe: Pipe | undefined;
  #needsWaking = false;

  constructor(unix: Unix) {
    this.#unix = unix;
  }

  /**
   * Calls back once, in a later turn, when `fd` is ready or has failed, and keeps the event loop alive until then.
   * A descriptor takes one watch at a time, which must be cancelled before it is closed.
   */
  whenReady(fd: number, readiness: Readiness, onReady: () => void): Cancel {
    const { watchDescriptor } = adapter();
    if (watchDescriptor !== undefined) {
      const stop = watchDescriptor(fd, readiness, () => {
        stop();
        onReady();
      });
      return stop;
    }

    if (this.#wakePipe === undefined) void this.#run(this.#wakePipe = openPipe(this.#unix));
    const watch: Watch = { interest: [fd, readiness === "read" ? POSIX.POLLIN : POSIX.POLLOUT], onReady };
    this.#watches.add(watch);
    this.#wake();
    return () => {
      if (this.#watches.delete(watch)) this.#wake();
    };
  }

  #wake(): void {
    if (!this.#needsWaking || this.#wakePipe === undefined) return;
    this.#needsWaking = false;
    this.#unix.libc.write(this.#wakePipe.writeEnd, new Uint8Array(1), 1n);
  }

  async #run(wakePipe: Pipe): Promise<void> {
    const stopWakingOnExit = wakeOnExit(() => this.#wake());
    try {
      // Lets the watches that are added in this turn share the first call.
      await undefined;
      while (this.#watches.size > 0) await this.#pollOnce(wakePipe);
    } finally {
      stopWakingOnExit();
      this.#wakePipe = undefined;
      this.#unix.libc.close(wakePipe.readEnd);
      this.#unix.libc.close(wakePipe.writeEnd);
    }
  }

  async #pollOnce(wakePipe: Pipe): Promise<void> {
    const { library, libc } = this.#unix;
    const watches = [...this.#watches];
    const { bytes, view } = packInterests([...watches.map((watch) => watch.interest), [
      wakePipe.readEnd,
      POSIX.POLLIN,
    ]]);
    this.#poll ??= library.bindBackground("poll", [/* fds */ "buffer", /* nfds */ "u64", /* timeout */ "i32"]);

    this.#needsWaking = true;
    await this.#poll(bytes, BigInt(watches.length + 1), POLL_TIMEOUT);
    if (!this.#needsWaking) libc.read(wakePipe.readEnd, new Uint8Array(1), 1n);
    this.#needsWaking = false;

    for (const [index, watch] of watches.entries()) {
      if (pollfd.fields.revents.get(view, index * pollfd.size) === 0) continue;
      // As a task of its own, so that a callback that throws cannot end the loop.
      soon(() => {
        if (this.#watches.delete(watch)) watch.onReady();
      });
    }
  }
}

const pollers = new WeakMap<Unix, Poller>();

/** The one poller of a C library, made on first use. */
export function pollerOf(unix: Unix): Poller {
  const poller = pollers.get(unix) ?? new Poller(unix);
  pollers.set(unix, poller);
  return poller;
}
