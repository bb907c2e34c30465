/** What must be known of a process before it is stopped or signalled with its tree. */

import { unlessGone, unlessRefused } from "../../platforms/error.ts";
import type { Reader } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { ProcessState } from "../../platforms/types.ts";
import { readField } from "../read/fields.ts";
import { wanting, withTableReader } from "../read/readers.ts";
import type { Member } from "./family.ts";

export interface Condition {
  readonly isStopped: boolean;
  /** One of its threads is running or in an uninterruptible wait, and so may be about to fork. */
  readonly isBusy: boolean;
  /** It catches or ignores the signal. Undefined where the system does not say. */
  readonly handlesSignal: boolean | undefined;
}

export function isBusyState(state: ProcessState | null): boolean {
  return state === "running" || state === "waiting";
}

function hasBusyThread(reader: Reader): boolean {
  const { threads } = platform();
  if (threads === undefined || (readField(reader, "threads") ?? 1) === 1) return false;
  return unlessGone(() => unlessRefused(threads, reader.pid))?.some(({ state }) => isBusyState(state)) ?? false;
}

function conditionOf(reader: Reader, signal: number): Condition {
  const state = readField(reader, "state");
  const handlesSignal = signal !== platform().signals.SIGKILL &&
    (unlessRefused(() => reader.handles?.(signal), reader) ?? undefined);
  return { isStopped: state === "stopped", isBusy: isBusyState(state) || hasBusyThread(reader), handlesSignal };
}

/** Omits members that have gone or are hidden. All come from one table, since on Windows each read takes a snapshot. */
export function conditionsOf(members: readonly Member[], signal: number): Map<Member, Condition> {
  const conditions = new Map<Member, Condition>();
  const table = platform().table(wanting("state", "threads"));
  try {
    for (const member of members) {
      withTableReader(table, member.held.pid, (reader) => conditions.set(member, conditionOf(reader, signal)));
    }
  } finally {
    table.release();
  }
  return conditions;
}
