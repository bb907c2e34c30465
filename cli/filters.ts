/** The options that select processes, shared by `find` and the commands that act. */

import process from "node:process";
import { ancestors, type Field, find, inspect, type Query, type SocketInfo } from "../mod.ts";
import { unlessGone } from "../platforms/error.ts";
import { compileQuery } from "../process/find/query.ts";
import { isServing, serversOn } from "../process/read/sockets.ts";
import type { Row } from "./columns.ts";
import { type Arguments, type Options, UsageError } from "./command.ts";
import { warn } from "./terminal.ts";
import { checked, parseCount, parsePort, parseVariable } from "./values.ts";

export const FILTER_OPTIONS: Options = {
  name: { value: "NAME", help: "its name, its executable's or its first argument's" },
  exe: { value: "PATH", help: "its executable's base name, path or directory" },
  cwd: { value: "DIR", help: "its working directory" },
  cmdline: { value: "TEXT", help: "a part of its arguments" },
  regex: { help: "take the name and --cmdline as regular expressions" },
  env: { value: "NAME[=VALUE]", repeats: true, help: "a variable that it has; may be repeated" },
  port: { value: "PORT", help: "a port that it listens on (TCP) or has bound (UDP)" },
  ppid: { value: "PID", help: "its parent" },
  pgid: { value: "ID", help: "its process group" },
  sid: { value: "ID", help: "its session" },
  tty: { value: "TTY", help: "its terminal" },
  user: { value: "NAME", help: "its user's name" },
  uid: { value: "ID", help: "its effective user id" },
  ruid: { value: "ID", help: "its real user id" },
};

/** The query that the options make, or undefined if they make none. `name` is one given as an operand. */
export function queryOf(args: Arguments, name?: string): Query | undefined {
  if (name !== undefined && args.has("name")) throw new UsageError("the name is given twice");
  const pattern = (text: string | undefined): string | RegExp | undefined =>
    text && args.has("regex") ? checked(() => new RegExp(text)) : text;
  const variables = args.all("env").map(parseVariable).map(([key, value]) => [key, value ?? true]);
  const given = Object.entries({
    name: pattern(name ?? args.text("name")),
    cmdline: pattern(args.text("cmdline")),
    env: variables.length > 0 ? Object.fromEntries(variables) : undefined,
    port: args.parsed("port", parsePort),
    ...Object.fromEntries(["exe", "cwd", "tty", "user"].map((key) => [key, args.text(key)])),
    ...Object.fromEntries(["ppid", "pgid", "sid", "uid", "ruid"].map((key) => [key, args.parsed(key, parseCount)])),
  }).filter(([, value]) => value !== undefined);
  if (given.length === 0) return undefined;
  const query = Object.fromEntries(given);
  checked(() => compileQuery(query));
  return query;
}

/** A launcher such as npx or `sh -c` has this command's arguments among its own, and so matches them. */
function launcherLines(): string[] {
  const own = process.argv.slice(2);
  return ancestors(process.pid)
    .map((pid) => unlessGone(() => inspect(pid, { fields: ["cmdline"] }))?.cmdline?.join(" ") ?? "")
    .filter((line) => own.every((word) => line.includes(word)));
}

/** The matches, without this command itself, its launchers, and the copies that a shell makes of itself. */
export function findOthers(query: Query, fields: readonly Field[]): Row[] {
  const launchers = query.cmdline === undefined ? [] : launcherLines();
  const rows: Row[] = find(query, { fields: launchers.length > 0 ? [...fields, "cmdline"] : fields });
  return rows.filter(({ pid, cmdline }) => pid !== process.pid && !launchers.includes(cmdline?.join(" ") ?? ""));
}

/** A connection that is closing, or not yet accepted, has no owner for anyone. */
export function warnOfHiddenOwners(found: readonly SocketInfo[]): void {
  if (found.some((socket) => socket.pid === null && (isServing(socket) || socket.state === "established"))) {
    warn("some sockets' owners are hidden from this user; more privilege (sudo) would show them");
  }
}

export function warnOfNoMatch({ port }: Query): void {
  warn("no process matches");
  if (port !== undefined) warnOfHiddenOwners(serversOn(port));
}
