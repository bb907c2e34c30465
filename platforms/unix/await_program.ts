/** Waits until a new child has finished its exec, so that reading its pid describes the program and not the shell. */

import { cString, decode, decodeBlock, untilNul } from "../../ffi/strings.ts";
import { now, sleepSync } from "../../ffi/timers.ts";
import { bestEffort } from "../error.ts";
import type { Wanted } from "../platform.ts";
import type { SpawnSupport } from "./spawn_support.ts";

/** Expansions and redirections come before a shell's `exec` and can take any time, so the wait for it is bounded. */
const TIMEOUT = 1000;

/** In milliseconds. The pauses grow slowly, so that the wait ends soon after the exec. */
const FIRST_PAUSE = 0.05;
const GROWTH = 1.2;
const LONGEST_PAUSE = 10;

const WANTED: Wanted = new Set(["cmdline", "state", "name"] as const);

/** Whether it is still `sh -c script`, or in the middle of an exec. A pipe cannot tell: shells close theirs early. */
function isStillShell(support: SpawnSupport, pid: number, script: string): boolean {
  const reader = support.read(pid, WANTED);
  try {
    if (reader.state() === "zombie") return false;
    const args = bestEffort(() => decodeBlock(reader.cmdline()));
    // A set-user-id program hides its arguments, and so for a moment does macOS's /bin/sh as it becomes one of these.
    if (args === undefined) return /^(?:ba|da|z)?sh$/.test(reader.name());
    return args.length === 0 || args[2] === script;
  } finally {
    reader.close();
  }
}

/** `script` is given if the child is a shell that ends with an `exec`. A child that cannot be seen is not waited for. */
export function awaitProgram(support: SpawnSupport, pid: number, script?: string): void {
  const shown = script && decode(untilNul(cString(script)));
  const isPending = (): boolean =>
    support.hasLoaded?.(pid) === false || (shown !== undefined && isStillShell(support, pid, shown));
  const deadline = now() + TIMEOUT;
  for (let pause = FIRST_PAUSE; bestEffort(isPending) && now() < deadline; pause *= GROWTH) {
    sleepSync(Math.min(pause, LONGEST_PAUSE));
  }
}
