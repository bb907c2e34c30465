import { deno, nodeProcess } from "./host.ts";
import type { Cancel } from "./types.ts";

/** Deno does not announce an exit by an error that nothing caught. It tells of the error, which is fatal if unheard. */
function onDenoExit(callback: () => void): Cancel {
  const scope = globalThis as unknown as EventTarget;
  const process = nodeProcess();
  const onError = (_error: Error, origin: string): void => {
    // One listener is Deno's own. Any other may yet cancel the event.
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
