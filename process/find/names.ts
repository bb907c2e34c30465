/**
 * The names that a process goes by. The first argument is a path or, if the program has overwritten it, a title such
 * as `npm run dev tests/postgres`, of which only the first word is a name.
 */

import type { Naming, Reader } from "../../platforms/platform.ts";
import { unlessUnreadable } from "../../platforms/unreadable.ts";
import { readField } from "../read/fields.ts";
import { scriptOf } from "./scripts.ts";

type NameTest = (name: string) => boolean;

export function baseName(path: string, { separator }: Naming): string {
  return path.slice(Math.max(path.lastIndexOf(separator), path.lastIndexOf("/")) + 1);
}

function withoutSuffix(name: string, { fold, programSuffixes }: Naming): string {
  const suffix = programSuffixes.find((each) => fold(name.slice(-each.length)) === each);
  return suffix === undefined ? name : name.slice(0, -suffix.length);
}

/** Tests a name both as it is and without an ending such as `.exe`. */
export function nameTest(pattern: string | RegExp, naming: Naming): NameTest {
  const folded = typeof pattern === "string" ? naming.fold(pattern) : undefined;
  const test: NameTest = typeof pattern === "string"
    ? (name) => naming.fold(name) === folded
    : (name) => pattern.test(name);
  return naming.programSuffixes.length === 0 ? test : (name) => test(name) || test(withoutSuffix(name, naming));
}

const SPACE = /\s/;

/** What the system says of a process. A field that cannot be read is empty. */
interface Identity {
  readonly name: string;
  readonly exe: string;
  readonly args: readonly string[];
}

/** Whether the name is just the truncated title. A space alone does not prove it, since a file's name can have one. */
function isNamedByTitle({ name, exe, args: [first = ""] }: Identity, naming: Naming): boolean {
  return /[\s/]/.test(name) && first.startsWith(name) && name !== baseName(exe, naming);
}

/** Whether a first argument that has spaces is all one path. */
function isPath(identity: Identity, naming: Naming): boolean {
  const { name, exe, args: [first] } = identity;
  if (isNamedByTitle(identity, naming)) return false;
  const isItsBase = nameTest(baseName(first, naming), naming);
  // The last case is a program that was started through a link and then renamed itself.
  return isItsBase(name) || isItsBase(baseName(exe, naming)) || (first[0] === "/" && naming.canonical(first) === exe);
}

/** A title's first word as a name: `sshd` in `sshd: me@pts/0`. Empty where that may be a part of a path with spaces. */
function firstWord(identity: Identity, naming: Naming): string {
  const title = identity.args[0];
  const [word, next] = title.split(/\s+/, 2);
  if (baseName(word, naming) === word) return word.replace(/:$/, "");
  const isWhole = /^(--?\w|\/)/.test(next) ||
    (isNamedByTitle(identity, naming) && !title.includes("/", word.length));
  return isWhole ? baseName(word, naming) : "";
}

/** Matches a RegExp's source that starts with `^` and literal text, up to its end or to a required space. */
const PLAIN_START = /^\^(?:[^\\^$.*+?()[{|]|\\\W)+(?:\$?$| (?![*?{]))/;

/** Whether a `|` outside any group lets a pattern match without its start. */
function hasAlternatives(source: string): boolean {
  let depth = 0;
  for (const [token] of source.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|[()|]/gs)) {
    if (token === "|" && depth === 0) return true;
    depth += token === "(" ? 1 : token === ")" ? -1 : 0;
  }
  return false;
}

/**
 * Whether a pattern has a title's first word as literal text, as `"nginx: worker process"` and
 * `/^nginx: (master|worker)/` do. Only such a pattern is tested on whole titles, since any other could match just the
 * arguments.
 */
function hasLiteralStart(pattern: string | RegExp): boolean {
  return typeof pattern === "string" || (PLAIN_START.test(pattern.source) && !hasAlternatives(pattern.source));
}

/** Whether a name that the arguments give passes `test`. */
function isNamedByArguments(identity: Identity, test: NameTest, testsWholeTitles: boolean, naming: Naming): boolean {
  const { exe, args } = identity;
  const first = args.at(0);
  // On Windows a path with spaces that was not quoted falls apart.
  if (first === undefined || naming.fold(exe).startsWith(naming.fold(`${first} `))) return false;
  const program = baseName(first, naming);
  const script = baseName(scriptOf(program, args) ?? "", naming);
  const namesProgram = test(program) || (!/^\.\.?$/.test(script) && test(script));
  if (!SPACE.test(first)) {
    // A title such as `queue/postgres` is one word, and no path.
    return isNamedByTitle(identity, naming) && !/^\.{0,2}\//.test(first) ? test(first) : namesProgram;
  }
  const word = firstWord(identity, naming);
  const namesTitle = test(word) || (testsWholeTitles && word !== "" && first.startsWith(word) && test(first));
  // `isPath` may touch the file system, so skip it if the answer is the same for a path and for a title.
  return namesProgram === namesTitle || isPath(identity, naming) ? namesProgram : namesTitle;
}

/** Whether any of a process's names matches. */
export function byName(pattern: string | RegExp, naming: Naming): (reader: Reader) => boolean {
  const matches = nameTest(pattern, naming);
  const test: NameTest = (name) => name !== "" && matches(name);
  const testsWholeTitles = hasLiteralStart(pattern);
  return (reader) => {
    const name = readField(reader, "name") ?? "";
    const isNamed = test(name);
    if (isNamed && (testsWholeTitles || !SPACE.test(name))) return true;
    const exe = readField(reader, "exe") ?? "";
    if (test(baseName(exe, naming))) return true;
    const identity = { name, exe, args: readField(reader, "cmdline") ?? [] };
    if (isNamed && !isNamedByTitle(identity, naming)) return true;
    if (isNamedByArguments(identity, test, testsWholeTitles, naming)) return true;
    // `script` opens a file, so call it only if some argument could match.
    return reader.script !== undefined && identity.args.some((each, at) => at > 0 && test(baseName(each, naming))) &&
      test(baseName(unlessUnreadable(() => reader.script?.(), reader) ?? "", naming));
  };
}
