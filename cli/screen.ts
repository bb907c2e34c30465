import process from "node:process";
import { kill } from "../mod.ts";
import { platform } from "../platforms/select.ts";
import { keysIn } from "./keys.ts";
import { onEndingSignal, onSignal } from "./signals.ts";
import { print } from "./terminal.ts";

const ALTERNATE_SCREEN_NO_CURSOR_NO_WRAP = "\x1b[?1049h\x1b[?25l\x1b[?7l";
const RESTORE = "\x1b[?7h\x1b[?25h\x1b[?1049l";
const HOME = "\x1b[H";
const CLEAR_LINE = "\x1b[2K";
const CLEAR_BELOW = "\x1b[J";

export interface ScreenEvents {
  /** The keys that came together, as when one is held down. */
  onKeys(keys: readonly string[]): void;
  /** The size has changed, or the program is back from the background. */
  onRedraw(): void;
  onQuit(): void;
}

/** The whole terminal, given back as it was on every way out: a key, a signal, an error or a stop. */
export class Screen {
  readonly #events: ScreenEvents;
  #isTaken = false;

  constructor(events: ScreenEvents) {
    this.#events = events;
    process.on("exit", () => this.release());
    onEndingSignal(events.onQuit);
    onSignal("SIGTSTP", () => this.#stop());
    process.stdout.on("resize", events.onRedraw).on("error", events.onQuit);
    if (process.stdin.isTTY) {
      process.stdin.on("error", events.onQuit).on("end", events.onQuit);
      process.stdin.setEncoding("utf8").on("data", (input) => this.#press(keysIn(String(input))));
    }
    this.#take();
  }

  draw(lines: readonly string[]): void {
    // Clearing comes before each line's text: after it, a full line would lose its last character.
    const cleared = lines.map((line, index) => (index === lines.length - 1 ? CLEAR_BELOW : CLEAR_LINE) + line);
    if (this.#isTaken) print(HOME + cleared.join("\r\n"));
  }

  release(): void {
    if (!this.#isTaken) return;
    this.#isTaken = false;
    print(RESTORE);
    if (process.stdin.isTTY) process.stdin.setRawMode(false);
  }

  #take(): void {
    this.#isTaken = true;
    if (process.stdin.isTTY) process.stdin.setRawMode(true);
    print(ALTERNATE_SCREEN_NO_CURSOR_NO_WRAP);
  }

  /** In raw mode the terminal sends these keys instead of their signals. */
  #press(keys: readonly string[]): void {
    if (keys.includes("control-c")) this.#events.onQuit();
    else if (keys.includes("control-z")) this.#stop();
    else this.#events.onKeys(keys);
  }

  #stop(): void {
    if (platform().signals.SIGTSTP === undefined) return;
    this.release();
    kill(process.pid, "SIGSTOP");
    this.#take();
    this.#events.onRedraw();
  }
}
