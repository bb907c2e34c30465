/**
 * Recognises a command line that is plainly one program with its arguments, assignments and redirections.
 *
 * The grammar is a small part of the shell's, on which all shells agree. What falls outside it is not an error: the
 * line is then left to the shell, untouched.
 */

/** Keywords and builtins of some shell. A program of the same name may be missing, or behave differently. */
const SHELL_WORDS = new Set(
  ("case coproc do done elif else esac fi for function if in select then time until while . : alias bg bind break " +
    "builtin caller cd chdir command compgen complete continue declare dirs disown echo enable eval exec exit export " +
    "false fc fg getopts hash help history jobs kill let local logout mapfile popd print printf pushd pwd read " +
    "readarray readonly return set shift shopt source suspend test times trap true type typeset ulimit umask unalias " +
    "unset wait whence")
    .split(" "),
);

/** Variables that some shell sets or obeys, whatever value it was given. */
export const SHELLS_OWN = new RegExp(
  "^(?:BASH\\w*|COMP_WORDBREAKS|DIRSTACK|EPOCH\\w+|E?UID|FUNCNAME|GROUPS|HISTCMD|LINENO|OPTARG|OPTERR|OPTIND|" +
    "PIPESTATUS|POSIXLY_CORRECT|PPID|S?RANDOM|SECONDS|SHELLOPTS)$",
);

const { raw } = String;
const NAME = raw`[A-Za-z_]\w*`;
const ESCAPED = raw`\\[^\n]`;
const SINGLE_QUOTED = "'[^']*'";
const BACKTICK = "`";

/** `$_` is left out, since any command before the line would change it. */
const PARAMETER = raw`\$(?!\{?_\W|_$)(?:[\w@*#?$!-]|\{[#\w@*](?:[^{}()'"${BACKTICK}\\$\n]|\$\w)*\})`;
const ARITHMETIC = raw`\$\(\((?:[\w +*/%-]|\$\w)*\)\)`;
const LONE_DOLLAR = raw`\$(?=[\s/.,:])`;

function doubleQuoted(expansion: string): string {
  return raw`"(?:[^"\\$${BACKTICK}]|${ESCAPED}|${expansion})*\$?"`;
}

/** With no parenthesis, comment, here-document or `case`, its end is beyond doubt. */
const SUBSTITUTION = raw`\$\((?:(?!case\b|<<)[^(){}'"${BACKTICK}\\$#\n]|${SINGLE_QUOTED}|${PARAMETER}|` +
  raw`${doubleQuoted(PARAMETER)})*\)|${BACKTICK}[^(){}'"${BACKTICK}\\#<\n]*${BACKTICK}`;
const EXPANSION = `${PARAMETER}|${ARITHMETIC}|${SUBSTITUTION}|${LONE_DOLLAR}`;

const WORD = new RegExp(
  raw`(?!#)(?:[^ \t\n;&|<>()'"\\$${BACKTICK}]|${ESCAPED}|${SINGLE_QUOTED}|${doubleQuoted(EXPANSION)}|${EXPANSION})+`,
  "y",
);
const DOCUMENT_LINE = new RegExp(raw`^(?:[^\\$${BACKTICK}]|${ESCAPED}|${EXPANSION})*$`);
const BLANKS = /[ \t](?:[ \t]|\\\n)*/y;
const EMPTY_LINES = /(?:[ \t\n]|#[^\n]*)*/y;
const END_OF_COMMAND = /;?[ \t]*(?:#[^\n]*)?(?:\n|$)/y;
const REDIRECTION = /\d?(?:<<-?|>>|<&|>&|<>|>\||<|>)/y;
const ASSIGNMENT = new RegExp(`^${NAME}=`);

/** Characters that stand for themselves with no quotes. */
const PLAIN = raw`[\w@%+=:,./\u0080-\uffff-]`;
const PLAIN_TEXT = new RegExp(`^${PLAIN}+$`);
const VARIABLE = raw`\$(?:(${NAME})|\{(${NAME})\})`;
const PIECE = new RegExp(raw`${PLAIN}+|${ESCAPED}|${SINGLE_QUOTED}|"|${VARIABLE}|^~(?=/)`, "y");
const QUOTED_PIECE = new RegExp(raw`[^"\\$${BACKTICK}]+|${ESCAPED}|"|${VARIABLE}`, "y");

/** Longer than any system allows for an argument, and too short to overflow the regular expression engine's stack. */
const LONGEST_LINE = 2 ** 20;

export type Variables = ReadonlyMap<string, string>;

function matchAt(pattern: RegExp, text: string, index: number): string {
  pattern.lastIndex = index;
  return pattern.exec(text)?.[0] ?? "";
}

/** The one argument that a word becomes, if that takes no more than removing quotes and looking in `variables`. */
function valueOf(word: string, variables?: Variables): string | undefined {
  let value = "";
  let isQuoted = false;
  for (let index = 0; index < word.length;) {
    const piece = matchAt(isQuoted ? QUOTED_PIECE : PIECE, word, index);
    if (piece === "") return undefined;
    index += piece.length;
    if (piece === '"') {
      isQuoted = !isQuoted;
    } else if (piece[0] === "\\") {
      value += isQuoted && !'"\\$`'.includes(piece[1]) ? piece : piece[1];
    } else if (piece[0] === "$" || (piece === "~" && !isQuoted)) {
      const name = piece === "~" ? "HOME" : piece.replace(/[${}]/g, "");
      const text = SHELLS_OWN.test(name) ? undefined : variables?.get(name);
      if (!text || (!isQuoted && (!PLAIN_TEXT.test(text) || variables?.has("IFS")))) return undefined;
      value += text;
    } else {
      value += piece[0] === "'" && !isQuoted ? piece.slice(1, -1) : piece;
    }
  }
  return value;
}

interface HereDocument {
  readonly word: string;
  readonly stripsTabs: boolean;
}

/** Whether `rest`, which follows a command's line, holds its here-documents and nothing else. */
function holdsOnly(documents: readonly HereDocument[], rest: string): boolean {
  let lines = rest.split("\n");
  for (const { word, stripsTabs } of documents) {
    const delimiter = /^(['"]?)(\w+)\1$/.exec(word)?.[2];
    const end = lines.findIndex((line) => (stripsTabs ? line.replace(/^\t+/, "") : line) === delimiter);
    if (end < 0 || (word === delimiter && !lines.slice(0, end).every((line) => DOCUMENT_LINE.test(line)))) return false;
    lines = lines.slice(end + 1);
  }
  return lines.every((line) => /^[ \t]*(#|$)/.test(line));
}

interface Parts {
  /** The program and its arguments, as written. */
  readonly words: string[];
  /** Where the first of them starts. */
  start: number;
  readonly assignments: string[];
  hasRedirections: boolean;
}

function partsOf(line: string): Parts | undefined {
  const parts: Parts = { words: [], start: 0, assignments: [], hasRedirections: false };
  const documents: HereDocument[] = [];
  let index = matchAt(EMPTY_LINES, line, 0).length;

  while (index < line.length && !"\n;#".includes(line[index])) {
    const operator = matchAt(REDIRECTION, line, index);
    const start = index + operator.length + matchAt(BLANKS, line, index + operator.length).length;
    const word = matchAt(WORD, line, start);
    const end = start + word.length;
    // To some shells `12>` and `{name}>` are descriptors, and to others words.
    if (word === "" || (/^\d+$|\}$/.test(word) && /[<>]/.test(line.charAt(end)))) return undefined;
    if (operator.endsWith("&") && !/^[\d-]$/.test(word)) return undefined;
    if (operator.includes("<<")) documents.push({ word, stripsTabs: operator.endsWith("-") });
    if (operator !== "") parts.hasRedirections = true;
    else if (parts.words.length === 0 && ASSIGNMENT.test(word)) parts.assignments.push(word);
    else if (parts.words.push(word) === 1) parts.start = start;
    index = end + matchAt(BLANKS, line, end).length;
  }

  const ending = matchAt(END_OF_COMMAND, line, index);
  if (ending === "" && index < line.length) return undefined;
  return holdsOnly(documents, line.slice(index + ending.length)) ? parts : undefined;
}

/** The PATH after these assignments. Null if unsure: shells differ on whether one assignment sees another. */
function pathAfter(assignments: readonly string[], variables: Variables): string | undefined | null {
  const names = assignments.map((assignment) => assignment.slice(0, assignment.indexOf("=")));
  const last = names.lastIndexOf("PATH");
  if (last < 0) return variables.get("PATH");
  const untouched = new Map([...variables].filter(([name]) => !names.slice(0, last).includes(name)));
  return valueOf(assignments[last].slice("PATH=".length), untouched) ?? null;
}

export interface SimpleCommand {
  /** The name or path of the program, which is neither a builtin nor a function. */
  readonly program: string;
  /** The PATH in which it is sought, which the line may set. */
  readonly path: string | undefined;
  /** The line with `exec` before the program, so that the shell becomes it. */
  readonly withExec: string;
  /** The program and its arguments, if the line holds nothing else and nothing to expand. */
  readonly argv: readonly string[] | undefined;
}

/** Undefined for anything but one program, and for anything in doubt. `variables` are those that the shell will have. */
export function simpleCommand(line: string, variables: Variables): SimpleCommand | undefined {
  const parts = line.length > LONGEST_LINE ? undefined : partsOf(line);
  if (parts === undefined) return undefined;
  const { start, assignments, hasRedirections } = parts;
  const hasExec = parts.words[0] === "exec";
  const words = parts.words.slice(hasExec ? 1 : 0);
  const program = valueOf(words[0] ?? "", variables);
  // Rejects builtins, options of `exec`, job specifiers (`%1`) and bash's own assignments (`a+=b`).
  if (!program || SHELL_WORDS.has(program) || /^[-%]|^[^/]*=/.test(program)) return undefined;
  if (variables.has(`BASH_FUNC_${program}%%`) || variables.has(`BASH_FUNC_${program}()`)) return undefined;
  const path = pathAfter(assignments, variables);
  if (path === null && !program.includes("/")) return undefined;
  const values = words.flatMap((word) => valueOf(word) ?? []);
  return {
    program,
    path: path ?? undefined,
    withExec: hasExec ? line : `${line.slice(0, start)}exec ${line.slice(start)}`,
    argv: values.length === words.length && assignments.length === 0 && !hasRedirections ? values : undefined,
  };
}

export function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
