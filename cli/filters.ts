/** The options that select processes. Each is a key of the library's query. */

import type { Query } from "../mod.ts";
import { PROCESS_STATES } from "../process/find/query.ts";
import { type Arguments, type Option, type Options, UsageError } from "./command.ts";
import { checked, parseChoice, parseCount, parsePorts, parseProtocol, parseVariable, PROTOCOLS } from "./values.ts";

interface Filter extends Option {
  /** Makes the query's value from the text, which without this is the value. */
  readonly parse?: (text: string, what: string, args: Arguments) => unknown;
}

/** The source of a pattern that matches the text. */
export function literally(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Text as `--regex` and `--ignore-case` say to take it. `anchored` is for text that must match whole. */
function pattern(text: string, args: Arguments, anchored: (source: string) => string): string | RegExp {
  const flags = args.has("ignore-case") ? "i" : "";
  // Empty text is left for the library to refuse: as a pattern it would match everything.
  if (text === "") return text;
  if (args.has("regex")) return checked(() => new RegExp(text, flags));
  return flags === "" ? text : new RegExp(anchored(literally(text)), flags);
}

export function namePattern(text: string, args: Arguments): string | RegExp {
  return pattern(text, args, (source) => `^${source}$`);
}

function variables(args: Arguments): Query["env"] {
  const wanted = new Map<string, string | true>();
  for (const [name, value] of args.all("env").map(parseVariable)) {
    // All must hold, so a later one may narrow an earlier one, but never replace it.
    const earlier = wanted.get(name) ?? true;
    if (earlier === true) wanted.set(name, value ?? true);
    else if ((value ?? earlier) !== earlier) throw new UsageError(`--env ${name} is given two different values`);
  }
  return Object.fromEntries(wanted);
}

const FILTERS: { readonly [Key in keyof Query]: Filter } = {
  name: {
    value: "NAME",
    parse: (text, _, args) => namePattern(text, args),
    help: "its name, its executable's or its script's",
  },
  exe: { value: "PATH", help: "its executable's base name, path or directory" },
  cwd: { value: "DIR", help: "its working directory" },
  under: { value: "DIR", help: "it works in this directory or below it" },
  file: { value: "PATH", help: "it holds this file, or any in this directory or mount" },
  cmdline: {
    value: "TEXT",
    parse: (text, _, args) => pattern(text, args, (source) => source),
    help: "a part of its arguments",
  },
  env: {
    value: "NAME[=VALUE]",
    repeats: true,
    parse: (_text, _, args) => variables(args),
    help: "a variable that it has; may be repeated",
  },
  port: { value: "PORTS", parse: parsePorts, help: "a port that it serves, such as 80 or 3000-3010,8080" },
  protocol: { value: "tcp|udp", choices: () => PROTOCOLS, parse: parseProtocol, help: "it serves a port by this" },
  state: {
    value: "STATE",
    choices: () => PROCESS_STATES,
    parse: (text) => parseChoice(text, "state", PROCESS_STATES),
    help: "what it is doing, such as running, stopped or zombie",
  },
  container: { value: "ID", help: "its container's id, or the first 12 digits" },
  ppid: { value: "PID", parse: parseCount, help: "its parent" },
  pgid: { value: "ID", parse: parseCount, help: "its process group" },
  sid: { value: "ID", parse: parseCount, help: "its session" },
  tty: { value: "TTY", help: "its terminal" },
  user: { value: "NAME", help: "its user's name" },
  uid: { value: "ID", parse: parseCount, help: "its effective user id" },
  ruid: { value: "ID", parse: parseCount, help: "its real user id" },
};

export const FILTER_OPTIONS: Options = {
  ...FILTERS,
  regex: { help: "take names and --cmdline as regular expressions" },
  "ignore-case": { short: "i", help: "ignore case in names and --cmdline" },
};

/** The query that the options make, which is empty if none is given. */
export function filterOf(args: Arguments): Query {
  const given = Object.entries(FILTERS).filter(([key]) => args.has(key));
  return Object.fromEntries(given.map(([key, { parse }]) => [
    key,
    args.parsed(key, (text, what) => parse === undefined ? text : parse(text, what, args)),
  ]));
}
