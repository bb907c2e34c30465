/** Turns a command into the program and the command line that give it exactly its arguments. */

import { ProcessError } from "../error.ts";
import type { SpawnRequest } from "../spawning.ts";
import { ERRORS, MAX_TEXT, WIN32 } from "./abi.ts";
import { joinCommandLine, splitCommandLine } from "./command_line.ts";
import { findProgram, isPath, shortenedToFit, type Surroundings } from "./programs.ts";
import type { Windows } from "./system.ts";

/** CreateProcessW takes 32,767 units, of which one is the NUL. */
const LONGEST_LINE = MAX_TEXT - 2;
const LONGEST_LINE_FOR_CMD = 8191;

const BATCH_FILE = /\.(?:bat|cmd)[. ]*$/i;
const SHELL = /\\(?:cmd|powershell|pwsh)\.exe$/i;

export interface Invocation {
  /** As the caller gave it. */
  readonly name: string;
  readonly program: string;
  readonly line: string;
  readonly isShell: boolean;
}

/**
 * A word that stays text on cmd.exe's command line, and again when a batch file hands it to a program with `%*`.
 *
 * In quotes only `"` and `%` mean anything to cmd.exe. A doubled quote leaves it inside them. A percent sign has no
 * escape, so each is followed by `%cd:~,%`, an empty substring of `%cd%`, which keeps it from starting a variable.
 */
function quoteForCmd(word: string): string {
  if (/^[\w#$*+\-./:?@\\]*[\w#$*+\-./:?@]$/.test(word)) return word;
  const doubled = word.replace(/(\\*)("|$)/g, (_, slashes, quote) => slashes + slashes + quote + quote);
  return `"${doubled.replaceAll("%", "%%cd:~,%")}"`;
}

/** CreateProcessW would start cmd.exe for a batch file by itself, but escape nothing: an argument could run commands. */
function throughCmd(windows: Windows, name: string, script: string, args: readonly string[]): Invocation {
  // To cmd.exe, Ctrl-Z ends a line too.
  if (args.some((arg) => /[\r\n]/.test(arg) || arg.includes("\x1a"))) {
    const reason = `cannot run ${JSON.stringify(name)}: an argument of a batch file cannot have a line break or Ctrl-Z`;
    throw new ProcessError("EINVAL", "CreateProcessW", null, reason);
  }
  const program = `${windows.systemDirectory()}\\cmd.exe`;
  // /d skips AutoRun, /e:on allows the substring of `quoteForCmd`, /v:off makes `!` plain, /s strips only outer quotes.
  const line = `"${program}" /d /e:on /v:off /s /c "${[script, ...args].map(quoteForCmd).join(" ")}"`;
  return { name, program, line: checkLength(line, LONGEST_LINE_FOR_CMD), isShell: true };
}

function checkLength(line: string, limit: number): string {
  if (line.length <= limit) return line;
  const whose = limit === LONGEST_LINE ? "a" : "a batch file's";
  throw new ProcessError("E2BIG", "CreateProcessW", null, `${whose} command line has at most ${limit} characters`);
}

/** The ways to read a line as a program and arguments. As for CreateProcessW, a path with spaces needs no quotes. */
function* readings(line: string): Generator<readonly string[]> {
  const words = splitCommandLine(line);
  yield words;
  if (line.startsWith('"') || !isPath(words[0])) return;
  for (const { index } of line.matchAll(/(?<=[^ \t])(?:[ \t]|$)/g)) {
    if (index > WIN32.MAX_PATH) return;
    if (index > words[0].length) yield splitCommandLine(`"${line.slice(0, index)}"${line.slice(index)}`);
  }
}

export function invocationOf(
  windows: Windows,
  command: SpawnRequest["command"],
  surroundings: Surroundings,
): Invocation {
  const isLine = typeof command === "string";
  const line = checkLength(isLine ? command.trimStart() : joinCommandLine(command), LONGEST_LINE);
  for (const [name, ...args] of isLine ? readings(line) : [command]) {
    const found = findProgram(windows, name, surroundings);
    if (found === undefined) continue;
    const program = shortenedToFit(windows, found);
    if (BATCH_FILE.test(program)) return throughCmd(windows, name, program, args);
    return { name, program, line, isShell: SHELL.test(program) };
  }
  const [name] = isLine ? splitCommandLine(line) : command;
  throw windows.error("CreateProcessW", null, ERRORS.ERROR_FILE_NOT_FOUND[0], `cannot run ${JSON.stringify(name)}`);
}
