/** Shared by `info`, `env` and `why`, which describe each process at length and not in a row of a table. */

import type { Row } from "./columns.ts";
import { UsageError } from "./command.ts";
import { masters } from "./masters.ts";
import { type Format, showMatches } from "./report.ts";
import type { Match } from "./selector.ts";
import { printLines } from "./terminal.ts";
import { toJson } from "./text.ts";

/** The one process that a target means, or its master if it has workers. It needs `LIST_FIELDS`. */
export function onlyOne({ rows }: Match, advice: string): Row | undefined {
  const found = rows.length > 1 ? masters(rows) : rows;
  if (found.length < 2) return found.at(0);
  showMatches(found);
  throw new UsageError(`${found.length} processes match; ${advice}`);
}

/** One row for each target, so that the shape of the JSON depends on what was typed and not on what runs. */
export function rowsForJson(matches: readonly Match[]): Row[] {
  return matches.flatMap((match) => onlyOne(match, "give one's pid, or use --ndjson for them all") ?? []);
}

/** JSON is an array only for several targets. */
export function printDescriptions<T>(
  format: Format,
  targetCount: number,
  items: readonly T[],
  describe: (item: T) => string[],
): void {
  if (format === "table") printLines(items.flatMap((item) => ["", ...describe(item)]).slice(1));
  else printLines(format === "json" && targetCount > 1 ? [toJson(items)] : items.map(toJson));
}
