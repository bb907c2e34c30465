/** Ending this process without the runtime's signal handlers and exit hooks. */

import { ownPid } from "../../ffi/host.ts";
import { sleepSync } from "../../ffi/timers.ts";
import { bindAll, bindOptional } from "../../ffi/symbols.ts";
import type { Unix } from "./libc.ts";

const SYMBOLS = { signal: { parameters: [/* sig */ "i32", /* func */ "u64"], result: "u64" } } as const;

const SIG_DFL = 0n;

/** How long to wait for the signal, which may be delivered to another thread. In milliseconds. */
const DELIVERY_TIME = 1000;

/** As `Platform.raiseUnhandled`. It returns only if the signal is not fatal, as for pid 1. */
export function raiseUnhandled(unix: Unix, signal: number): void {
  bindAll(unix.library, SYMBOLS, unix.abi.renames).signal(signal, SIG_DFL);
  if (unix.libc.kill(ownPid(), signal) === 0 && ownPid() !== 1) sleepSync(DELIVERY_TIME);
}

export function exitAtOnce({ library }: Unix, code: number): void {
  bindOptional(library, "_exit", { parameters: [/* status */ "i32"], result: "void" })?.(code);
}
