/** What a check is, and what checks share. */

import { type Field, inspect, type ProcessFields } from "../../mod.ts";
import { platform } from "../../platforms/select.ts";
import { given } from "./expect.ts";
import type { Branch, Facts } from "./protocol.ts";
import type { StartOptions, Subject } from "./subjects.ts";

export interface Context {
  /** It serves every check, so a check may read it and ask it things, but must leave it running. */
  readonly subject: Subject;
  /** What it says of itself. */
  readonly facts: Facts;
  /** Its one child. */
  readonly branch: Branch;
  /** A subject for this check alone, which is ended afterwards. */
  start(options?: StartOptions): Promise<Subject>;
}

export interface Check {
  readonly name: string;
  /** Whether some systems lack it. Only then is ENOTSUP `unsupported`, and not `wrong`. */
  readonly isOptional?: boolean;
  /** Earlier checks. If one of them is wrong, this one could signal an unrelated process, and is not tried. */
  readonly restsOn?: readonly string[];
  /** Throws as expect.ts does. It may give a note to print. */
  run(context: Context): void | string | Promise<void | string>;
}

export function isWindows(): boolean {
  return platform().system === "windows";
}

export function fieldOf<F extends Field>(pid: number, field: F): ProcessFields[F] {
  return (inspect(pid, { fields: [field] }) as Pick<ProcessFields, F>)[field];
}

export function folderOf({ facts }: Context): string {
  return given(facts.folder, "a child cannot make a temporary folder here");
}

export function exeOf({ facts }: Context): string {
  return given(facts.exe, "a child cannot resolve its own path here");
}

/** Ascending, and without the console hosts that Windows may start for a child. */
export function programsAmong(pids: readonly number[]): number[] {
  const isHost = (pid: number): boolean => isWindows() && fieldOf(pid, "name")?.toLowerCase() === "conhost.exe";
  return pids.filter((pid) => !isHost(pid)).sort((a, b) => a - b);
}
