import { allocate, type Memory } from "../../ffi/memory.ts";
import type { Field, Struct } from "../../ffi/struct.ts";
import { bindAll, type Functions } from "../../ffi/symbols.ts";
import { soon } from "../../ffi/timers.ts";
import type { Cancel } from "../../ffi/types.ts";
import type { Unix } from "./libc.ts";
import { pollerOf } from "./poller.ts";

/** What differs between the systems that have kqueue. A renamed `kevent` symbol belongs in `UnixAbi.renames`. */
export interface KqueueAbi {
  readonly kevent: Struct<Record<"ident" | "filter" | "flags" | "fflags", Field<number>>>;
  readonly constants: Readonly<Record<"EVFILT_PROC" | "EV_ADD" | "EV_DELETE" | "EV_ONESHOT" | "NOTE_EXIT", number>>;
  /** True where libuv cannot make a kqueue non-blocking, which makes koffi abort the process. */
  readonly upsetsEventLoop?: boolean;
}

const SYMBOLS = {
  kqueue: { parameters: [], result: "i32" },
  kevent: {
    parameters: [
      /* kq */ "i32",
      /* changelist */ "buffer",
      // The counts are `size_t` on NetBSD and `int` elsewhere; the wider type serves both.
      /* nchanges */ "u64",
      /* eventlist */ "buffer",
      /* nevents */ "u64",
      /* timeout */ "buffer",
    ],
    result: "i32",
  },
} as const;

const CLOSED = -1;
const EVENTS_AT_ONCE = 64;
const TIMESPEC_SIZE = 16;

/** Reports the exits of any number of processes through one kqueue, which is open only while there is a watch. */
export class ExitQueue {
  readonly #unix: Unix;
  readonly #abi: KqueueAbi;
  readonly #c: Functions<typeof SYMBOLS>;
  readonly #events: Memory;
  readonly #noWait = allocate(TIMESPEC_SIZE).bytes;
  /** The kernel keeps one registration for each pid, however many callers watch it. */
  readonly #watches = new Map<number, Set<() => void>>();
  #queue = CLOSED;
  #stopListening: Cancel | undefined;

  constructor(unix: Unix, abi: KqueueAbi) {
    this.#unix = unix;
    this.#abi = abi;
    this.#c = bindAll(unix.library, SYMBOLS, unix.abi.renames);
    this.#events = allocate(EVENTS_AT_ONCE * abi.kevent.size);
  }

  /** As `Lifecycle.watchExit`. The kernel refuses a process that is gone, and may refuse a zombie or another user's. */
  watchExit(pid: number, onExit: () => void): Cancel | undefined {
    const { EV_ADD, EV_DELETE, EV_ONESHOT } = this.#abi.constants;
    if (this.#queue === CLOSED) this.#queue = this.#c.kqueue();
    if (this.#queue === CLOSED) return undefined;
    if (!this.#change(pid, EV_ADD | EV_ONESHOT)) return void this.#listenOrClose();

    let isCancelled = false;
    // As a task of its own, so that a callback that throws does not stop the others.
    const notify = (): void => soon(() => isCancelled || onExit());
    const watches = this.#watches.get(pid) ?? new Set();
    this.#watches.set(pid, watches.add(notify));
    this.#listenOrClose();
    return () => {
      isCancelled = true;
      if (!watches.delete(notify) || watches.size > 0) return;
      this.#watches.delete(pid);
      this.#change(pid, EV_DELETE);
      this.#listenOrClose();
    };
  }

  #change(pid: number, flags: number): boolean {
    const { kevent: { size, fields }, constants } = this.#abi;
    const { bytes, view } = allocate(size);
    fields.ident.set(view, pid);
    fields.filter.set(view, constants.EVFILT_PROC);
    fields.flags.set(view, flags);
    fields.fflags.set(view, constants.NOTE_EXIT);
    return this.#c.kevent(this.#queue, bytes, 1n, null, 0n, this.#noWait) === 0;
  }

  #listenOrClose(): void {
    if (this.#watches.size > 0) {
      const wait = this.#abi.upsetsEventLoop ? "whenReadyInBackground" : "whenReady";
      this.#stopListening ??= pollerOf(this.#unix)[wait](this.#queue, "read", () => this.#collect());
      return;
    }
    this.#stopListening?.();
    this.#stopListening = undefined;
    this.#unix.libc.close(this.#queue);
    this.#queue = CLOSED;
  }

  #collect(): void {
    const { size, fields } = this.#abi.kevent;
    const { bytes, view } = this.#events;
    this.#stopListening = undefined;
    const count = this.#c.kevent(this.#queue, null, 0n, bytes, BigInt(EVENTS_AT_ONCE), this.#noWait);
    // A queue that cannot be read wakes every watcher, each of which goes on with a timer.
    const isBroken = count < 0 && this.#unix.errno() !== this.#unix.abi.errnos.EINTR;
    const pids = isBroken
      ? [...this.#watches.keys()]
      : Array.from({ length: count }, (_, index) => fields.ident.get(view, index * size));
    for (const pid of pids) {
      const watches = this.#watches.get(pid);
      this.#watches.delete(pid);
      watches?.forEach((notify) => notify());
      watches?.clear();
    }
    this.#listenOrClose();
  }
}
