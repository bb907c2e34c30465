/** One process's trouble, such as a directory on a dead mount, must not fail a whole table. */

import { ProcessError } from "./error.ts";
import type { Reader } from "./platform.ts";

/** These say that the caller has run short, and nothing about the process that was being read. */
const OWN_FAILURES = ["EMFILE", "ENFILE", "ENOMEM", "ENOBUFS"];

/** Whether a failure is of one process alone, its having gone included. */
export function isOfOneProcess(error: unknown): error is ProcessError {
  return error instanceof ProcessError && !OWN_FAILURES.includes(error.code);
}

/** What `read` gives for `source`, or null if the process cannot answer. That it has gone is still thrown. */
export function unlessUnreadable<Source, T>(read: (source: Source) => T, source: Source): T | null {
  try {
    return read(source);
  } catch (error) {
    if (isOfOneProcess(error) && error.code !== "ESRCH") return null;
    throw error;
  }
}

function confirm(reader: Reader): true {
  reader.confirm();
  return true;
}

/** False if what was read cannot be shown to be of one process, and so must not be given. */
export function isConfirmed(reader: Reader): boolean {
  return unlessUnreadable(confirm, reader) ?? false;
}
