/** What the drop-ins need from Node's own modules, which Deno and Bun have too. Nothing is loaded until it is used. */

// deno-lint-ignore-file no-process-global

export function system(): string {
  return process.platform;
}

export function isWindows(): boolean {
  return system() === "win32";
}

export function ownPid(): number {
  return process.pid;
}

export function totalMemory(): number {
  return process.getBuiltinModule("node:os").totalmem();
}

/** An environment variable. One that Deno may not read counts as unset. */
export function setting(name: string): string | undefined {
  try {
    return process.env[name];
  } catch {
    return undefined;
  }
}

/** `kill(2)` itself, for what pidscope refuses: signal 0, and a process group. */
export function plainKill(pid: number, signal: string | number): void {
  process.kill(pid, signal);
}

/** Milliseconds since the epoch, also under fake timers: nothing fakes the date of a new File. */
export function wallTime(): number {
  // Bun's fakes are native code too.
  const isReal = process.versions.bun === undefined && String(Date.now).includes("[native code]");
  return isReal ? Date.now() : new (process.getBuiltinModule("node:buffer").File)([], "").lastModified;
}

/** Milliseconds on a clock that never steps. */
export function steadyTime(): number {
  return process.uptime() * 1000;
}

/** Resolves on a later turn of the event loop, also under fake timers, which do not delay the originals either. */
export function nextTurn(): Promise<void> {
  if (process.versions.bun === undefined) return process.getBuiltinModule("node:timers/promises").scheduler.yield();
  // Bun builds that on the global setImmediate.
  const { port1, port2 } = new (process.getBuiltinModule("node:worker_threads").MessageChannel)();
  port2.postMessage(null);
  return new Promise((resolve) => port1.once("message", () => resolve(port1.close())));
}

/** Makes an uncaught exception, where a throw would only reject a promise that nobody holds. */
export function throwUncaught(error: unknown): void {
  queueMicrotask(() => {
    throw error;
  });
}
