import { wakeOnExit, warn } from "../../ffi/host.ts";
import { cString } from "../../ffi/strings.ts";
import { pause, soon } from "../../ffi/timers.ts";
import type { BackgroundFunction, Cancel } from "../../ffi/types.ts";
import { ProcessError } from "../error.ts";
import { INVALID_HANDLE_VALUE, WIN32 } from "./abi.ts";
import { KERNEL32 } from "./symbols_kernel32.ts";
import type { Windows } from "./system.ts";
import { wideString } from "./text.ts";

interface Watch {
  readonly handle: bigint;
  readonly registration: bigint;
  readonly onSignalled: () => void;
}

/** `Worker.terminate()` fires no exit event that could wake the waiting thread, so it may block this long. */
const WAIT_TIMEOUT = 2000;

/** Milliseconds between polls, where no thread can wait. */
const POLL_INTERVAL = 5;

/**
 * Wakes the event loop when handles are signalled. One wait takes only 64, so the system's thread pool watches them,
 * with SetEvent itself as its callback, and a single background call waits for that one event. Where that call
 * cannot be made, a timer polls instead.
 */
export class Waiter {
  readonly #windows: Windows;
  readonly #watches = new Set<Watch>();
  #setEvent: bigint | undefined;
  #wait: BackgroundFunction | undefined;
  /** The event that the thread pool sets. It is open while the background loop runs. */
  #wakeEvent: bigint | undefined;
  #hasWarned = false;

  constructor(windows: Windows) {
    this.#windows = windows;
  }

  /**
   * Calls back once, in a later turn, when a process has exited or a manual-reset event is set, and keeps the event
   * loop alive until then. Cancel it before the handle is closed.
   */
  whenSignalled(handle: bigint, onSignalled: () => void): Cancel {
    const windows = this.#windows;
    const { nt, kernel32, result } = windows;
    this.#setEvent ??= kernel32.GetProcAddress(kernel32.GetModuleHandleW(wideString("kernel32")), cString("SetEvent"));
    if (this.#wakeEvent === undefined) void this.#run(this.#wakeEvent = windows.createEvent("auto"));

    const wakeEvent = this.#wakeEvent;
    const flags = WIN32.WT_EXECUTEONLYONCE | WIN32.WT_EXECUTEINWAITTHREAD;
    const status = nt.RtlRegisterWait(result.bytes, handle, this.#setEvent, wakeEvent, WIN32.INFINITE, flags);
    windows.check("RtlRegisterWait", null, status);
    const watch: Watch = { handle, registration: windows.resultHandle(), onSignalled };
    this.#watches.add(watch);
    return () => {
      if (this.#remove(watch) && this.#watches.size === 0) kernel32.SetEvent(wakeEvent);
    };
  }

  #remove(watch: Watch): boolean {
    if (!this.#watches.delete(watch)) return false;
    // This waits for a callback under way, so that none can come after the event is closed.
    this.#windows.nt.RtlDeregisterWaitEx(watch.registration, INVALID_HANDLE_VALUE);
    return true;
  }

  /** Never rejects, since no caller could catch that. */
  async #run(wakeEvent: bigint): Promise<void> {
    // The first watch is added after this call.
    await undefined;
    try {
      const { parameters } = KERNEL32.WaitForSingleObject;
      this.#wait ??= this.#windows.kernelLibrary.bindBackground("WaitForSingleObject", parameters);
      while (this.#wait !== undefined && this.#watches.size > 0) await this.#waitInBackground(this.#wait, wakeEvent);
    } catch (error) {
      if (!this.#hasWarned) warn(`${(error as Error).message}. It looks every ${POLL_INTERVAL} ms instead`);
      this.#hasWarned = true;
    }
    while (this.#watches.size > 0) {
      await pause(POLL_INTERVAL);
      await this.#dispatch();
    }
    this.#wakeEvent = undefined;
    this.#windows.nt.NtClose(wakeEvent);
  }

  async #waitInBackground(wait: BackgroundFunction, wakeEvent: bigint): Promise<void> {
    const { kernel32 } = this.#windows;
    const stopWakingOnExit = wakeOnExit(() => kernel32.SetEvent(wakeEvent));
    try {
      while (this.#watches.size > 0) {
        const outcome = await wait(wakeEvent, WAIT_TIMEOUT);
        if (outcome === (WIN32.WAIT_FAILED | 0)) throw new ProcessError("EIO", "WaitForSingleObject", null);
        if (outcome !== WIN32.WAIT_TIMEOUT) await this.#dispatch();
      }
    } finally {
      stopWakingOnExit();
    }
  }

  /** The watches whose handles are signalled. One bad handle fails a group's wait, and each is then tried alone. */
  #signalledAmong(watches: readonly Watch[]): Watch[] {
    const signalled: Watch[] = [];
    for (let start = 0; start < watches.length;) {
      const group = watches.slice(start, start + WIN32.MAXIMUM_WAIT_OBJECTS);
      try {
        const index = this.#windows.firstSignalled(group.map((watch) => watch.handle), 0);
        start += index < 0 ? group.length : index + 1;
        if (index >= 0) signalled.push(group[index]);
      } catch {
        const { kernel32 } = this.#windows;
        signalled.push(
          ...group.filter(({ handle }) => kernel32.WaitForSingleObject(handle, 0) === WIN32.WAIT_OBJECT_0),
        );
        start += group.length;
      }
    }
    return signalled;
  }

  /** Resolves after the callbacks, so that the caller sees the watches that they have removed or added. */
  #dispatch(): Promise<void> {
    for (const watch of this.#signalledAmong([...this.#watches])) {
      // As a microtask of its own, so that a callback that throws cannot end the loop.
      soon(() => {
        if (this.#remove(watch)) watch.onSignalled();
      });
    }
    return Promise.resolve();
  }
}
