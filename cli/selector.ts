/** Which processes a command line means: any of its targets, if it passes every filter. */

import process from "node:process";
import { ancestors, type Field, find, inspect, list, type Query } from "../mod.ts";
import { unlessGone } from "../platforms/error.ts";
import { platform } from "../platforms/select.ts";
import { compileQuery } from "../process/find/query.ts";
import { serversOn } from "../process/read/sockets.ts";
import type { Row } from "./columns.ts";
import { type Arguments, UsageError } from "./command.ts";
import { filterOf, namePattern } from "./filters.ts";
import { warnOfHiddenOwners } from "./hidden_owners.ts";
import { warn } from "./terminal.ts";
import { checked, parsePid, parsePorts } from "./values.ts";

/** What a command that takes any number of targets declares. */
export const TARGETS = { operands: "[TARGET...]", mostOperands: Infinity };

/** One thing that was asked for: a pid, a port, a name, or with no target the filters alone. */
export interface Target {
  /** As it was typed. */
  readonly word?: string;
  readonly pid?: number;
  /** Includes the filters. Only a pid's may be empty. */
  readonly query: Query;
}

/** A target and its processes. */
export interface Match {
  readonly target: Target;
  readonly rows: readonly Row[];
}

export type TargetKind = "pid" | "port" | "name";

/** A mistyped pid or port must be an error, and not a name that happens to match something else. */
export function kindOf(word: string): TargetKind {
  return /^-?\d/.test(word) ? "pid" : word.startsWith(":") ? "port" : "name";
}

export function isEmpty(query: Query): boolean {
  return Object.keys(query).length === 0;
}

/** Empty if there is neither a target nor a filter. */
export function targetsOf(args: Arguments, words = args.operands, classify = kindOf): Target[] {
  const filter = filterOf(args);
  const targets = [...new Set(words)].map((word): Target => {
    const kind = classify(word);
    if (kind === "pid") return { word, pid: parsePid(word), query: filter };
    if (kind in filter) throw new UsageError(`the ${kind} is given twice`);
    const value = kind === "port" ? parsePorts(word, "a port") : namePattern(word, args);
    return { word, query: { ...filter, [kind]: value } };
  });
  if (targets.length === 0 && !isEmpty(filter)) targets.push({ query: filter });
  for (const { query } of targets) if (!isEmpty(query)) checked(() => compileQuery(query));
  return targets;
}

/** As `targetsOf`, for a command that has no meaning without one. */
export function requiredTargetsOf(...given: Parameters<typeof targetsOf>): Target[] {
  const targets = targetsOf(...given);
  if (targets.length === 0) throw new UsageError("give a name, a pid, a :PORT, or a filter such as --cwd");
  return targets;
}

/** The command lines of ancestors such as npx or `sh -c`, which hold this command's arguments and so match them. */
function launcherLines(): string[] {
  const own = process.argv.slice(2);
  return ancestors(process.pid)
    .map((pid) => unlessGone(() => inspect(pid, { fields: ["cmdline"] }))?.cmdline?.join(" ") ?? "")
    .filter((line) => own.every((word) => line.includes(word)));
}

/** The matches, without this command itself, its launchers, and the copies that a shell makes of itself. */
function findOthers(query: Query, fields: readonly Field[]): Row[] {
  const launchers = query.cmdline === undefined ? [] : launcherLines();
  const rows: Row[] = find(query, { fields: launchers.length > 0 ? [...fields, "cmdline"] : fields });
  return rows.filter(({ pid, cmdline }) => pid !== process.pid && !launchers.includes(cmdline?.join(" ") ?? ""));
}

export function search(targets: readonly Target[], fields: readonly Field[]): Match[] {
  // Every pid has the same query, so one search serves them all.
  let filtered: Map<number, Row> | undefined;
  function rowsOf({ pid, query }: Target): Row[] {
    if (pid === undefined) return findOthers(query, fields);
    const row = isEmpty(query)
      ? unlessGone(() => inspect(pid, { fields }))
      : (filtered ??= new Map(findOthers(query, fields).map((each) => [each.pid, each]))).get(pid);
    return row === undefined ? [] : [row];
  }
  return targets.map((target) => ({ target, rows: rowsOf(target) }));
}

/** Each process once, by ascending pid. */
export function rowsIn(matches: readonly Match[]): Row[] {
  const byPid = new Map(matches.flatMap(({ rows }) => rows.map((row) => [row.pid, row] as const)));
  return [...byPid.values()].sort((a, b) => a.pid - b.pid);
}

/** What the targets select; with none, every process. */
export function selectOrList(targets: readonly Target[], fields: readonly Field[]): Row[] {
  return targets.length === 0 ? list({ fields }) : rowsIn(search(targets, fields));
}

/** What a process shows only to its own user. */
const GUARDED_KEYS: readonly (keyof Query)[] = ["exe", "cwd", "under", "file", "env"];

export function warnOfMissing(pid: number): void {
  warn(`process ${pid}: no such process`);
}

export function warnOfNoMatch({ word, pid, query }: Target): void {
  if (pid !== undefined && isEmpty(query)) return warnOfMissing(pid);
  warn(word === undefined ? "no process matches" : `no process matches ${JSON.stringify(word)}`);
  if (query.port !== undefined) warnOfHiddenOwners(serversOn(query.port, query.protocol));
  if (GUARDED_KEYS.some((key) => key in query) && platform().whatHidesOwners?.().includes("denied")) {
    warn("some processes hide what was asked about; more privilege (sudo) may show a match");
  }
}

/** As `search`, and says which targets have no process. */
export function searchAndWarn(targets: readonly Target[], fields: readonly Field[]): Match[] {
  const matches = search(targets, fields);
  for (const { target, rows } of matches) if (rows.length === 0) warnOfNoMatch(target);
  return matches;
}
