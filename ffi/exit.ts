import { deno, nodeProcess } from "./host.ts";
import type { Cancel } from "./types.ts";

/** Deno fires no exit event after an uncaught error, so this watches for errors that nothing will handle. */
function onDenoExit(callback: () => void): Cancel {
  const scope = globalThis as unknown as EventTarget;
  const process = nodeProcess();
  const onError = (_error: Error, origin: string): void => {
    // One listener is Deno's own. Any other may still call `preventDefault()`, and the program then goes on.
    const mayBeCancelled = origin === "uncaughtException" &&
      process.getBuiltinModule("node:events").getEventListeners(scope, "error").length > 1;
    const isCaught = process.listenerCount("uncaughtException") > 0 || process.hasUncaughtExceptionCaptureCallback();
    if (!mayBeCancelled && !isCaught) callback();
  };
  scope.addEventListener("unload", callback);
  // A Worker has no `unload`.
  process.on("uncaughtExceptionMonitor", onError).on("exit", callback);
  return () => {
    scope.removeEventListener("unload", callback);
    process.off("uncaughtExceptionMonitor", onError).off("exit", callback);
  };
}

/** Calls back when the program, or the Worker that this runs in, exits by itself: not when it is killed. */
export function onExit(callback: () => void): Cancel {
  if (deno !== undefined) return onDenoExit(callback);
  nodeProcess().on("exit", callback);
  return () => void nodeProcess().off("exit", callback);
}
