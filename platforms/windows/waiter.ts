import { wakeOnExit } from "../../ffi/host.ts";
import { cString } from "../../ffi/strings.ts";
import { soon } from "../../ffi/timers.ts";
import type { BackgroundFunction } from "../../ffi/types.ts";
import type { Cancel } from "../../ffi/types.ts";
import { INVALID_HANDLE_VALUE, WIN32 } from "./abi.ts";
import { KERNEL32 } from "./symbols_kernel32.ts";
import type { Windows } from "./system.ts";
import { wideString } from "./text.ts";

interface Watch {
  readonly handle: bigint;
  readonly registration: bigint;
  readonly onSignalled: () => void;
}

/** Bounds how long `Worker.terminate()` waits for the waiting thread, which no exit event warns. */
const WAIT_TIMEOUT = 2000;

/**
 * Wakes the event loop when handles are signalled. One wait takes only 64, so the system's thread pool watches them,
 * with SetEvent itself as its callback, and a single background call waits for that one event.
 */
export class Waiter {
  readonly #windows: Windows;
  readonly #watches = new Set<Watch>();
  #setEvent: bigint | undefined;
  #wait: BackgroundFunction | undefined;
  /** Open while the background loop runs. */
  #bell: bigint | undefined;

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
    if (this.#bell === undefined) void this.#run(this.#bell = windows.createEvent("auto"));

    const bell = this.#bell;
    const flags = WIN32.WT_EXECUTEONLYONCE | WIN32.WT_EXECUTEINWAITTHREAD;
    const status = nt.RtlRegisterWait(result.bytes, handle, this.#setEvent, bell, WIN32.INFINITE, flags);
    windows.check("RtlRegisterWait", null, status);
    const watch: Watch = { handle, registration: windows.resultHandle(), onSignalled };
    this.#watches.add(watch);
    return () => {
      if (this.#remove(watch) && this.#watches.size === 0) kernel32.SetEvent(bell);
    };
  }

  #remove(watch: Watch): boolean {
    if (!this.#watches.delete(watch)) return false;
    // This waits for a callback under way, so that none can come after the bell is closed.
    this.#windows.nt.RtlDeregisterWaitEx(watch.registration, INVALID_HANDLE_VALUE);
    return true;
  }

  async #run(bell: bigint): Promise<void> {
    const { nt, kernel32, kernelLibrary } = this.#windows;
    const stopWakingOnExit = wakeOnExit(() => kernel32.SetEvent(bell));
    try {
      // The first watch is added after this call.
      await undefined;
      while (this.#watches.size > 0) {
        this.#wait ??= kernelLibrary.bindBackground("WaitForSingleObject", KERNEL32.WaitForSingleObject.parameters);
        if (await this.#wait(bell, WAIT_TIMEOUT) !== WIN32.WAIT_TIMEOUT) this.#dispatch();
        // The callbacks run here, and may be all that keeps the loop going.
        await undefined;
      }
    } finally {
      stopWakingOnExit();
      for (const watch of this.#watches) this.#remove(watch);
      this.#bell = undefined;
      nt.NtClose(bell);
    }
  }

  #dispatch(): void {
    const watches = [...this.#watches];
    for (let start = 0; start < watches.length;) {
      const group = watches.slice(start, start + WIN32.MAXIMUM_WAIT_OBJECTS);
      const index = this.#windows.firstSignalled(group.map((watch) => watch.handle), 0);
      start += index < 0 ? group.length : index + 1;
      if (index < 0) continue;
      // As a task of its own, so that a callback that throws cannot end the loop.
      soon(() => {
        if (this.#remove(group[index])) group[index].onSignalled();
      });
    }
  }
}
