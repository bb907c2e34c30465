/** The children that this module has started. */

import { now } from "../ffi/timers.ts";
import { platform } from "../platforms/select.ts";
import type { NativeChild } from "../platforms/spawning.ts";
import { Disposal } from "../process/spawn/disposal.ts";
import type { Pump } from "../process/spawn/pump.ts";

/** A child is forgotten once both its streams have been freed, or when a later child gets its pid. */
export const outputs = new Map<number, Pump>();
export const inputs = new Map<number, Pump>();

/** How long to wait for the end of a child's output after its exit. A server that it left may hold that for ever. */
const LINGER = 2000;

/** Whether it has exited, and its output has ended or `LINGER` has passed, as of the pump's last step. */
export function isComplete({ exitTime, native }: Pump): boolean {
  return exitTime !== undefined && (!native.isOutputOpen || now() - exitTime >= LINGER);
}

export function childWith(pid: number): Pump | undefined {
  const pump = outputs.get(pid) ?? inputs.get(pid);
  pump?.step();
  return pump;
}

/** Sends a signal to the programs of a running child that is a shell. False, having done nothing, for any other pid. */
export function signalShell(pid: number, signal: "SIGSTOP" | "SIGCONT"): boolean {
  const pump = childWith(pid);
  if (pump?.exitCode !== null || !pump.native.isShell) return false;
  new Disposal(pump).signal(platform().signals[signal]);
  return true;
}

function hasKnownWriters(native: NativeChild): boolean {
  const writers = native.holdWriters?.() ?? [];
  for (const writer of writers) writer.close();
  return writers.length > 0 || (native.isOutputOpen && native.signalEnclosed !== undefined);
}

/**
 * Kills a running shell with its programs, or what still holds the output of a child that has exited. False, having
 * done nothing, for any other pid.
 */
export function forceProgramsOf(pid: number): boolean {
  const pump = childWith(pid);
  if (pump === undefined) return false;
  const { exitCode, native } = pump;
  // If the child is complete and its pid has been reused, the caller means the new process.
  const standsForOthers = exitCode === null
    ? native.isShell
    : !(isComplete(pump) && platform().exists(pid)) && hasKnownWriters(native);
  if (standsForOthers) new Disposal(pump).force();
  return standsForOthers;
}
