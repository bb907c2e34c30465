/** What the runtime knows about this process and machine, without any permission and without opening a library. */

import type NodeProcess from "node:process";
import type { DenoGlobal } from "./deno.ts";

const globals = globalThis as unknown as { Deno?: DenoGlobal; Bun?: unknown; process: typeof NodeProcess };

export const deno: DenoGlobal | undefined = globals.Deno;
export const isBun: boolean = globals.Bun !== undefined;

/** Deno builds its `process` on first use, which takes longer than loading all of pidscope; avoid it there. */
export function nodeProcess(): typeof NodeProcess {
  return globals.process;
}

const NODE_NAMES: Record<string, string> = {
  windows: "win32",
  illumos: "sunos",
  solaris: "sunos",
  x86_64: "x64",
  aarch64: "arm64",
};

/** The system and processor, as Node's `process.platform` and `process.arch` name them. */
export function hostTarget(): { os: string; arch: string } {
  if (deno === undefined) return { os: nodeProcess().platform, arch: nodeProcess().arch };
  const { os, arch } = deno.build;
  return { os: NODE_NAMES[os] ?? os, arch: NODE_NAMES[arch] ?? arch };
}

export function ownPid(): number {
  return (deno ?? nodeProcess()).pid;
}

/** The environment as the program sees it now, or undefined on Deno without `--allow-env`. */
export function runtimeEnvironment(): Record<string, string | undefined> | undefined {
  if (deno === undefined) return nodeProcess().env;
  const { state, partial } = deno.permissions.querySync({ name: "env" });
  return state === "granted" && !partial ? deno.env.toObject() : undefined;
}

/**
 * Calls `wake` if the program exits while a background call is blocked, since the runtime may wait for that thread.
 * Returns a function that cancels this.
 */
export function wakeOnExit(wake: () => void): () => void {
  if (deno !== undefined) return () => {};
  nodeProcess().on("exit", wake);
  return () => void nodeProcess().off("exit", wake);
}

/** Warns the user that a slower fallback is in use. */
export function warn(message: string): void {
  nodeProcess().emitWarning(message);
}

/** As `crypto.randomUUID`, which jsdom may lack. */
export function randomId(): string {
  return (deno === undefined ? nodeProcess().getBuiltinModule("node:crypto") : crypto).randomUUID();
}
