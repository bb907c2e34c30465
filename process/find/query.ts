/** Turns a query into tests of a process. A field that cannot be read matches nothing. */

import { isRegExp } from "../../ffi/realms.ts";
import { decodeBlock } from "../../ffi/strings.ts";
import type { Naming, Reader } from "../../platforms/platform.ts";
import { platform } from "../../platforms/select.ts";
import type { SocketHint } from "../../platforms/serving.ts";
import type { Field, ProcessState, Protocol } from "../../platforms/types.ts";
import { unlessUnreadable } from "../../platforms/unreadable.ts";
import {
  checkChoice,
  checkInteger,
  checkKeys,
  checkObject,
  checkPid,
  checkPort,
  checkProtocol,
  checkText,
  describe,
} from "../checks.ts";
import { readField } from "../read/fields.ts";
import { lookUpVariable } from "../read/one_process.ts";
import { holderTest } from "../read/files.ts";
import { socketOwnerTest } from "../read/sockets.ts";
import { baseName, byName, nameTest } from "./names.ts";

/** What to look for. All given keys must hold, and at least one must be given. */
export interface Query {
  /** The name of the process, its executable, its first argument or its script. A string must match whole. */
  name?: string | RegExp;
  /** The executable's base name, its path, or the directory that it is in. */
  exe?: string;
  /** The working directory. */
  cwd?: string;
  /** The working directory, or any directory above it. */
  under?: string;
  /** A file that it has open or mapped, runs or works in, under any name. A directory covers all below it. */
  file?: string;
  /** A part of the arguments, joined by spaces. */
  cmdline?: string | RegExp;
  /** Variables that must have these values; `true` stands for any value. */
  env?: Readonly<Record<string, string | true>>;
  /** A local port that it serves, or several of which it serves any. A client never matches. */
  port?: number | readonly number[];
  /** The protocol by which it serves `port`, or without that, any port. */
  protocol?: Protocol;
  /** What it is doing. */
  state?: ProcessState;
  /** The id of the container that it is in, or at least the first 12 digits of it. */
  container?: string;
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
  /** The effective user's name; on Windows with or without its domain. */
  user?: string;
}

type Test = (reader: Reader) => boolean;

export interface Criteria {
  /** The sockets of which it must have one, and the file that it must hold. `matches` leaves both out. */
  readonly sockets: SocketHint | undefined;
  readonly file: string | undefined;
  readonly fields: readonly Field[];
  readonly matches: Test;
}

const LARGEST_ID = 2 ** 32 - 1;

export const PROCESS_STATES: readonly ProcessState[] = ["running", "sleeping", "waiting", "stopped", "zombie", "idle"];

/** A global or sticky pattern remembers its last match, and would skip processes. */
function stateless(pattern: RegExp): RegExp {
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ""));
}

function checkPattern(key: string, value: unknown): string | RegExp {
  if (isRegExp(value)) return stateless(value);
  if (typeof value === "string") return checkText(key, value);
  throw new TypeError(`${key} must be a string or a RegExp, not ${describe(value)}`);
}

function byText(field: "exe" | "cwd" | "tty" | "user" | "container", matches: (text: string) => boolean): Test {
  return (reader) => {
    const text = readField(reader, field);
    return text !== null && matches(text);
  };
}

/** A canonical path, folded and with a separator at its end. */
function asDirectory(path: string, { fold, separator }: Naming): string {
  return fold(path.endsWith(separator) ? path : path + separator);
}

function byExe(value: unknown, naming: Naming): Test {
  const typed = checkText("exe", value);
  const { fold } = naming;
  if (baseName(typed, naming) === typed && typed !== "." && typed !== "..") {
    const matches = nameTest(typed, naming);
    return byText("exe", (exe) => matches(baseName(exe, naming)));
  }
  const path = naming.canonical(typed);
  const file = fold(path);
  const directory = asDirectory(path, naming);
  return byText("exe", (exe) => fold(exe) === file || fold(exe) === directory + fold(baseName(exe, naming)));
}

function byCwd(value: unknown, naming: Naming): Test {
  const path = naming.fold(naming.canonical(checkText("cwd", value)));
  return byText("cwd", (cwd) => naming.fold(cwd) === path);
}

function byUnder(value: unknown, naming: Naming): Test {
  const directory = asDirectory(naming.canonical(checkText("under", value)), naming);
  return byText("cwd", (cwd) => asDirectory(cwd, naming).startsWith(directory));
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
    const entries = unlessUnreadable(() => decodeBlock(reader.environ()), reader) ?? [];
    return variables.every(([name, expected]) => {
      const actual = lookUpVariable(entries, name);
      return expected === true ? actual !== undefined : actual === expected;
    });
  };
}

function byValue(field: Field, expected: number | string): Test {
  return (reader) => readField(reader, field) === expected;
}

function byTty(value: unknown): Test {
  const typed = checkText("tty", value);
  return byText("tty", (tty) => tty === typed || tty === `/dev/${typed}`);
}

function byUser(value: unknown, { fold }: Naming): Test {
  const name = fold(checkText("user", value));
  if (!name.includes("\\")) return byText("user", (user) => fold(user) === name);
  return (reader) => fold(unlessUnreadable(() => reader.qualifiedUser?.() ?? reader.user(), reader) ?? "") === name;
}

/** The length to which Docker and Podman cut an id for showing. Less could be meant for several containers. */
const SHORT_ID = 12;

function byContainer(value: unknown): Test {
  const typed = checkText("container", value);
  if (typed.length < SHORT_ID) throw new TypeError(`container must be at least the first ${SHORT_ID} digits of an id`);
  return byText("container", (id) => id.startsWith(typed));
}

function checkPorts(value: unknown): Set<number> {
  const ports: unknown[] = Array.isArray(value) ? value : [value];
  if (ports.length === 0) throw new TypeError("port must not be an empty list");
  return new Set(Array.from(ports, checkPort));
}

function servedSockets(query: Query): SocketHint | undefined {
  const ports = "port" in query ? checkPorts(query.port) : undefined;
  const protocol = "protocol" in query ? checkProtocol(query.protocol) : undefined;
  return (ports ?? protocol) === undefined ? undefined : { ports, protocol, servingOnly: true };
}

type Key = Exclude<keyof Query, "port" | "protocol" | "file">;

/** For each key, the fields that it reads and how to test it. The cheapest come first. */
const KEYS: Readonly<Record<Key, [fields: Field[], compile: (value: unknown, naming: Naming) => Test]>> = {
  ppid: [["ppid"], (value) => byValue("ppid", checkPid(value, "ppid"))],
  pgid: [["pgid"], (value) => byValue("pgid", checkPid(value, "pgid"))],
  sid: [["sid"], (value) => byValue("sid", checkPid(value, "sid"))],
  state: [["state"], (value) => byValue("state", checkChoice("state", value, PROCESS_STATES))],
  tty: [["tty"], byTty],
  uid: [["uid"], (value) => byValue("uid", checkInteger("uid", value, 0, LARGEST_ID))],
  ruid: [["ruid"], (value) => byValue("ruid", checkInteger("ruid", value, 0, LARGEST_ID))],
  user: [["user"], byUser],
  exe: [["exe"], byExe],
  cwd: [["cwd"], byCwd],
  under: [["cwd"], byUnder],
  container: [["container"], byContainer],
  name: [["name", "exe", "cmdline"], (value, naming) => byName(checkPattern("name", value), naming)],
  cmdline: [["cmdline"], byCmdline],
  env: [["environ"], byEnv],
};

export function compileQuery(query: Query): Criteria {
  const known = Object.keys(KEYS) as Key[];
  checkKeys("the query", query, [...known, "port", "protocol", "file"]);
  // A key whose value is undefined counts as given, and is refused: to drop it would select more than was meant.
  const keys = known.filter((key) => key in query);
  const sockets = servedSockets(query);
  const file = "file" in query ? checkText("file", query.file) : undefined;
  if (keys.length === 0 && sockets === undefined && file === undefined) {
    throw new TypeError("the query is empty; use list() for every process");
  }
  const tests = keys.map((key) => KEYS[key][1](query[key], platform().naming));
  return {
    sockets,
    file,
    fields: keys.flatMap((key) => KEYS[key][0]),
    matches: (reader) => tests.every((test) => test(reader)),
  };
}

/**
 * The full test, with sockets and files. It is good for one search, since those change. Undefined if nothing can match.
 */
export function searchTest({ sockets, file, matches }: Criteria): Test | undefined {
  const holdsFile = file === undefined ? undefined : holderTest(file);
  const hasSocket = sockets === undefined ? () => true : socketOwnerTest(sockets);
  if (hasSocket === undefined) return undefined;
  return (reader) =>
    hasSocket(reader.pid) && matches(reader) &&
    (holdsFile === undefined || unlessUnreadable(holdsFile, reader.pid) === true);
}
