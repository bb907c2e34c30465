/** A small shell in the background, to which the caller has the only pipes. Unix only. */

import { encode } from "../../ffi/strings.ts";
import { now } from "../../ffi/timers.ts";
import { bestEffort, ProcessError } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import type { NativeChild } from "../../platforms/spawning.ts";
import { environmentEntries, type SpawnOptions } from "./spawn.ts";

/** Bounds the wait for a shell that someone has stopped, in milliseconds. */
const REPLY_TIMEOUT = 1000;

export interface Sentinel {
  /** Sends it a line. One that has gone or is stuck misses it. */
  send(line: string): void;
  close(): void;
}

/** Waits for it to print something. False if it has gone instead. */
function answers(shell: NativeChild): boolean {
  const deadline = now() + REPLY_TIMEOUT;
  while (shell.read(new Uint8Array(256)) === 0) {
    if (!shell.isOutputOpen) return false;
    if (now() > deadline) break;
    shell.block(false);
  }
  return true;
}

/**
 * Runs `script` with `args`, and returns once it has printed a line to say that it is ready. It is no child of the
 * caller's and has its own process group, so no signal to the caller's tree or group reaches it, and it keeps no event
 * loop alive.
 */
export function startSentinel(script: string, args: readonly string[], env: SpawnOptions["env"]): Sentinel {
  // A shell gives a background job /dev/null for its input, unless that is redirected.
  const detached = `exec 3<&0; { ${script}\n} <&3 3<&- 2>/dev/null &`;
  const shell = platform().spawn({
    command: `set -- ${platform().commandLine(args)}; ${detached}`,
    cwd: "/",
    environment: environmentEntries(env),
    streams: { input: "pipe", output: "pipe", errors: "output" },
    hasOwnGroup: true,
  });
  const sentinel: Sentinel = {
    send(line): void {
      const deadline = now() + REPLY_TIMEOUT;
      bestEffort(() => {
        for (let rest = encode(`${line}\n`); (rest = rest.subarray(shell.write(rest))).length > 0;) {
          if (now() > deadline) return;
          shell.block(true);
        }
      });
    },
    close: () => shell.close(),
  };
  if (shell.reap(true) === 0 && answers(shell)) return sentinel;
  shell.close();
  throw new ProcessError("EAGAIN", "fork", null, "the shell could not start a process in the background");
}
