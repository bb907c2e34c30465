/** The two ways to use a platform's readers, each of which closes what it opens. */

import { bestEffort } from "../../platforms/error.ts";
import type { Reader, Table, Wanted } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { Field } from "../../platforms/types.ts";
import { isOfOneProcess } from "../../platforms/unreadable.ts";

/** Reads one process. Throws ESRCH if it has gone. */
export function withReader<T>(pid: number, wanted: Wanted, read: (reader: Reader) => T): T {
  const reader = platform().read(pid, wanted);
  try {
    return read(reader);
  } finally {
    reader.close();
  }
}

/** Reads one process of a table. Undefined if it has gone, or the read fails for it alone. */
export function withTableReader<T>(
  table: Table,
  pid: number,
  read: (reader: Reader) => T,
  wanted?: Wanted,
): T | undefined {
  let reader: Reader | undefined;
  try {
    reader = table.read(pid, wanted);
    return read(reader);
  } catch (error) {
    if (isOfOneProcess(error)) return undefined;
    throw error;
  } finally {
    reader?.close();
  }
}

/** What `read` gives for each process. Those that have gone, and undefined results, are left out. */
export function collect<T>(wanted: Wanted, read: (reader: Reader) => T | undefined): T[] {
  const table = platform().table(wanted);
  const results: T[] = [];
  try {
    for (const pid of table.pids) {
      const result = withTableReader(table, pid, read);
      if (result !== undefined) results.push(result);
    }
  } finally {
    table.release();
  }
  return results;
}

export function wanting(...fields: Field[]): Wanted {
  return new Set(fields);
}

export const NO_FIELDS: Wanted = wanting();

/** As `Reader.birth`. Undefined if it cannot be read. */
export function birthOf(pid: number): number | undefined {
  return bestEffort(() => withReader(pid, wanting("startTime"), (reader) => reader.birth()));
}
