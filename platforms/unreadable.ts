/** An error in reading one process, such as a directory on a dead mount, must not fail a whole table. */

import { ProcessError } from "./error.ts";
import type { Reader } from "./platform.ts";

/** These mean that the caller is out of resources. They say nothing about the process being read. */
const OWN_FAILURES = ["EMFILE", "ENFILE", "ENOMEM", "ENOBUFS"];

/** Whether an error concerns only the process being read. ESRCH does. */
export function isOfOneProcess(error: unknown): error is ProcessError {
  return error instanceof ProcessError && !OWN_FAILURES.includes(error.code);
}

/** What `read` gives for `source`, or null if that fails for this process alone. ESRCH is still thrown. */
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

/** False if pid reuse during the read cannot be ruled out, so that the values must be discarded. */
export function isConfirmed(reader: Reader): boolean {
  return unlessUnreadable(confirm, reader) ?? false;
}
