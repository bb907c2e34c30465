/**
 * Pressing Ctrl-C in other consoles. A process can do that only to the console that it is attached to, and to change
 * its console would cost the caller its own, and its signal handlers. So a second process does it.
 */

import { scriptCommand } from "../../ffi/script.ts";
import { decode } from "../../ffi/strings.ts";
import { now } from "../../ffi/timers.ts";
import type { NativeChild, SpawnRequest } from "../spawning.ts";
import { SIGNALS, WIN32 } from "./abi.ts";
import { KERNEL32 } from "./symbols_kernel32.ts";
import type { Windows } from "./system.ts";

/** The capacity of a list of one console's processes. A console with more gets no Ctrl-C. */
const MOST_ATTACHED = 4096;

/** How long the second process may take, in milliseconds. */
const TIME_LIMIT = 10_000;

const CONSOLE_CALLS = {
  GetCurrentProcessId: { parameters: [], result: "u32" },
  FreeConsole: { parameters: [], result: "i32" },
  AttachConsole: { parameters: [/* dwProcessId */ "u32"], result: "i32" },
  GetConsoleProcessList: KERNEL32.GetConsoleProcessList,
  SetConsoleCtrlHandler: { parameters: [/* HandlerRoutine */ "buffer", /* Add */ "i32"], result: "i32" },
  GenerateConsoleCtrlEvent: { parameters: [/* dwCtrlEvent */ "u32", /* dwProcessGroupId */ "u32"], result: "i32" },
} as const;

/** The second process's script. It prints the pids on each console that it interrupts, and ignores Ctrl-C itself. */
const PRESS = `(c, { targets, allowed, capacity, event }) => {
  const [seen, mayHear] = [new Set(), new Set([...allowed, c.GetCurrentProcessId()])];
  const list = new Uint32Array(capacity);
  c.FreeConsole();
  for (const target of targets) {
    if (seen.has(target) || !c.AttachConsole(target)) continue;
    c.SetConsoleCtrlHandler(null, 1);
    const count = c.GetConsoleProcessList(new Uint8Array(list.buffer), capacity);
    const attached = count > capacity ? [] : [...list.subarray(0, count)];
    const isPressed = attached.length > 0 && attached.every((pid) => mayHear.has(pid)) &&
      c.GenerateConsoleCtrlEvent(event, 0);
    c.FreeConsole();
    for (const pid of attached) seen.add(pid);
    if (isPressed) console.log("pressed " + attached.join(" "));
  }
}`;

/** The processes that share this one's console. */
export function onOwnConsole(windows: Windows): Set<number> {
  const list = new Uint32Array(MOST_ATTACHED);
  const count = windows.kernel32.GetConsoleProcessList(new Uint8Array(list.buffer), list.length);
  return new Set(list.subarray(0, count > list.length ? 0 : count));
}

/** All that a child prints. It is killed after TIME_LIMIT. */
function outputOf(child: NativeChild): string {
  const deadline = now() + TIME_LIMIT;
  const chunk = new Uint8Array(MOST_ATTACHED);
  let text = "";
  try {
    for (; child.isOutputOpen && now() < deadline; child.block(false)) {
      text += decode(chunk.subarray(0, child.read(chunk)));
    }
    return text;
  } finally {
    child.signal(SIGNALS.SIGKILL);
    child.reap(true);
    child.close();
  }
}

/**
 * Presses Ctrl-C once in the console of each of `targets`, unless a process that is not `allowed` is on it. Gives the
 * pids that it reached: none where the runtime cannot be started again, as in a single executable.
 */
export function pressCtrlC(
  windows: Windows,
  spawn: (request: SpawnRequest) => NativeChild,
  targets: readonly number[],
  allowed: readonly number[],
): Set<number> {
  const input = { targets, allowed, capacity: MOST_ATTACHED, event: WIN32.CTRL_C_EVENT };
  const command = scriptCommand(windows.ownProgram(), {
    library: "kernel32.dll",
    symbols: CONSOLE_CALLS,
    main: PRESS,
    input,
  });
  if (command === undefined) return new Set();
  // Neither the caller's variables nor a file in its directory may make the runtime load other code.
  const cwd = windows.systemDirectory();
  const environment = [`SystemRoot=${cwd.slice(0, cwd.lastIndexOf("\\"))}`];
  const output = outputOf(
    spawn({ command, cwd, environment, streams: { input: "pipe", output: "pipe", errors: "output" } }),
  );
  return new Set([...output.matchAll(/^pressed ([\d ]+)\r?\n/gm)].flatMap(([, pids]) => pids.split(" ").map(Number)));
}
