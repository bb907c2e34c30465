/** Closing a program's windows, as its user would. */

import type { Functions } from "../../ffi/symbols.ts";
import { WIN32 } from "./abi.ts";
import { USER32 } from "./symbols.ts";
import type { Windows } from "./system.ts";

/**
 * A console's window claims to belong to the first program that ran in it, but closing it would end them all. Closing
 * the desktop or the taskbar offers to shut the machine down.
 */
const NOT_TO_CLOSE = ["ConsoleWindowClass", "PseudoConsoleWindow", "Progman", "Shell_TrayWnd"];

/** In UTF-16 units, with the NUL. */
const CLASS_CAPACITY = 257;

export class Desktop {
  readonly #windows: Windows;
  readonly #user32: Functions<typeof USER32>;

  constructor(windows: Windows) {
    this.#windows = windows;
    this.#user32 = windows.load("user32.dll", USER32);
  }

  /** EnumWindows would need a callback. This walk can loop if windows are reordered meanwhile, so a repeat ends it. */
  #topLevel(): Set<bigint> {
    const found = new Set<bigint>();
    for (let window = 0n; (window = this.#user32.FindWindowExW(0n, window, 0n, 0n)) !== 0n && !found.has(window);) {
      found.add(window);
    }
    return found;
  }

  /** Hidden windows are mostly those of libraries, which would ignore the request; a dialog closes with its owner. */
  #isMain(window: bigint): boolean {
    const user32 = this.#user32;
    if (!user32.IsWindowVisible(window) || user32.GetWindow(window, WIN32.GW_OWNER) !== 0n) return false;
    const kind = this.#windows.textFrom((buffer) => user32.GetClassNameW(window, buffer, CLASS_CAPACITY));
    return kind !== undefined && !NOT_TO_CLOSE.includes(kind);
  }

  /** Posts WM_CLOSE to the main windows of the processes that `isTarget` picks. Gives the pids that it reached. */
  closeWindows(isTarget: (pid: number) => boolean): Set<number> {
    const windows = this.#windows;
    const reached = new Set<number>();
    for (const window of this.#topLevel()) {
      if (!this.#isMain(window) || !this.#user32.GetWindowThreadProcessId(window, windows.result.bytes)) continue;
      const pid = windows.resultCount();
      if (isTarget(pid) && this.#user32.PostMessageW(window, WIN32.WM_CLOSE, 0n, 0n)) reached.add(pid);
    }
    return reached;
  }
}
