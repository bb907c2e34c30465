/** Turns a query into tests of a process. A field that cannot be read matches nothing. */

import { decode, decodeBlock, untilNul } from "../../ffi/strings.ts";
import { unlessRefused } from "../../platforms/error.ts";
import type { Naming, Reader } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { Field } from "../../platforms/types.ts";
import { checkInteger, checkKeys, checkObject, checkPid, checkPort, checkText, describe } from "../checks.ts";
import { readField } from "../read/fields.ts";
import { lookUpVariable } from "../read/one_process.ts";

/** What to look for. All given keys must hold, and at least one must be given. */
export interface Query {
  /** The name, the executable's base name or the first argument's. A string must match whole. */
  name?: string | RegExp;
  /** The executable's base name, its path, or the directory that it is in. */
  exe?: string;
  /** The working directory. */
  cwd?: string;
  /** A part of the arguments, joined by spaces. */
  cmdline?: string | RegExp;
  /** Variables that must have these values; `true` stands for any value. */
  env?: Readonly<Record<string, string | true>>;
  /** A local port on which it listens by TCP or has bound UDP. */
  port?: number;
  /** The parent's pid. */
  ppid?: number;
  /** The process group id. */
  pgid?: number;
  /** The session id. */
  sid?: number;
  /** The controlling terminal, with or without `/dev/`. */
  tty?: string;
  /** The effective user id. */
  uid?: number;
  /** The real user id. */
  ruid?: number;
  /** The effective user's name. */
  user?: string;
}

type Test = (reader: Reader) => boolean;

export interface Criteria {
  readonly port: number | undefined;
  readonly fields: readonly Field[];
  readonly matches: Test;
}

const LARGEST_ID = 2 ** 32 - 1;

export function baseName(path: string, { separator }: Naming): string {
  return path.slice(Math.max(path.lastIndexOf(separator), path.lastIndexOf("/")) + 1);
}

/** A global or sticky pattern remembers its last match, and would skip processes. */
function stateless(pattern: RegExp): RegExp {
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ""));
}

function checkPattern(key: string, value: unknown): string | RegExp {
  if (value instanceof RegExp) return stateless(value);
  if (typeof value === "string") return checkText(key, value);
  throw new TypeError(`${key} must be a string or a RegExp, not ${describe(value)}`);
}

function programNamed(name: string, { fold, programSuffixes }: Naming): (candidate: string) => boolean {
  const spellings = ["", ...programSuffixes].map((suffix) => fold(name) + suffix);
  return (candidate) => spellings.includes(fold(candidate));
}

function firstArgument(reader: Reader): string | null {
  const block = reader.cmdline();
  return block.length === 0 ? null : decode(untilNul(block));
}

function byName(value: unknown, naming: Naming): Test {
  const pattern = checkPattern("name", value);
  const matches = typeof pattern === "string" ? programNamed(pattern, naming) : (name: string) => pattern.test(name);
  const matchesBaseName = (path: string | null): boolean => path !== null && matches(baseName(path, naming));
  return (reader) => {
    const name = readField(reader, "name");
    return (name !== null && matches(name)) || matchesBaseName(readField(reader, "exe")) ||
      matchesBaseName(unlessRefused(firstArgument, reader));
  };
}

function byText(field: "exe" | "cwd" | "tty" | "user", matches: (text: string) => boolean): Test {
  return (reader) => {
    const text = readField(reader, field);
    return text !== null && matches(text);
  };
}

function byExe(value: unknown, naming: Naming): Test {
  const typed = checkText("exe", value);
  const { fold } = naming;
  if (baseName(typed, naming) === typed && typed !== "." && typed !== "..") {
    const matches = programNamed(typed, naming);
    return byText("exe", (exe) => matches(baseName(exe, naming)));
  }
  const path = naming.canonical(typed);
  const file = fold(path);
  const directory = fold(path.endsWith(naming.separator) ? path : path + naming.separator);
  return byText("exe", (exe) => fold(exe) === file || fold(exe) === directory + fold(baseName(exe, naming)));
}

function byCwd(value: unknown, naming: Naming): Test {
  const path = naming.fold(naming.canonical(checkText("cwd", value)));
  return byText("cwd", (cwd) => naming.fold(cwd) === path);
}

function byCmdline(value: unknown): Test {
  const pattern = checkPattern("cmdline", value);
  return (reader) => {
    const joined = readField(reader, "cmdline")?.join(" ");
    if (joined === undefined) return false;
    return typeof pattern === "string" ? joined.includes(pattern) : pattern.test(joined);
  };
}

function byEnv(value: unknown): Test {
  const variables = Object.entries(checkObject("env", value as Record<string, unknown>));
  if (variables.length === 0) throw new TypeError("env must name at least one variable");
  for (const [name, expected] of variables) {
    checkText("a name in env", name);
    if (expected !== true && typeof expected !== "string") {
      throw new TypeError(`env.${name} must be a string or true, not ${describe(expected)}`);
    }
  }
  return (reader) => {
    const entries = unlessRefused(() => decodeBlock(reader.environ()), reader) ?? [];
    return variables.every(([name, expected]) => {
      const actual = lookUpVariable(entries, name);
      return expected === true ? actual !== undefined : actual === expected;
    });
  };
}

function byNumber(field: "ppid" | "pgid" | "sid" | "uid" | "ruid", expected: number): Test {
  return (reader) => readField(reader, field) === expected;
}

function byTty(value: unknown): Test {
  const typed = checkText("tty", value);
  return byText("tty", (tty) => tty === typed || tty === `/dev/${typed}`);
}

function byUser(value: unknown, { fold }: Naming): Test {
  const name = fold(checkText("user", value));
  return byText("user", (user) => fold(user) === name);
}

type Key = Exclude<keyof Query, "port">;

/** For each key, the fields that it reads and how to test it. The cheapest come first. */
const KEYS: Readonly<Record<Key, [fields: Field[], compile: (value: unknown, naming: Naming) => Test]>> = {
  ppid: [["ppid"], (value) => byNumber("ppid", checkPid(value, "ppid"))],
  pgid: [["pgid"], (value) => byNumber("pgid", checkPid(value, "pgid"))],
  sid: [["sid"], (value) => byNumber("sid", checkPid(value, "sid"))],
  tty: [["tty"], byTty],
  uid: [["uid"], (value) => byNumber("uid", checkInteger("uid", value, 0, LARGEST_ID))],
  ruid: [["ruid"], (value) => byNumber("ruid", checkInteger("ruid", value, 0, LARGEST_ID))],
  user: [["user"], byUser],
  exe: [["exe"], byExe],
  cwd: [["cwd"], byCwd],
  name: [["name", "exe", "cmdline"], byName],
  cmdline: [["cmdline"], byCmdline],
  env: [["environ"], byEnv],
};

export function compileQuery(query: Query): Criteria {
  const known = Object.keys(KEYS) as Key[];
  checkKeys("the query", query, [...known, "port"]);
  // A key whose value is undefined counts as given, and is refused: to drop it would select more than was meant.
  const keys = known.filter((key) => key in query);
  const port = "port" in query ? checkPort(query.port) : undefined;
  if (keys.length === 0 && port === undefined) {
    throw new TypeError("the query is empty; use list() for every process");
  }
  const tests = keys.map((key) => KEYS[key][1](query[key], platform().naming));
  return {
    port,
    fields: keys.flatMap((key) => KEYS[key][0]),
    matches: (reader) => tests.every((test) => test(reader)),
  };
}
