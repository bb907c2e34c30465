import { Arguments, type Command, FAILURE, MISUSE, SUCCESS, UsageError } from "./command.ts";
import { completionCommand } from "./commands/completion.ts";
import { resumeCommand, suspendCommand, waitCommand } from "./commands/control.ts";
import { daemonCommand } from "./commands/daemon.ts";
import { doctorCommand } from "./commands/doctor.ts";
import { execCommand } from "./commands/exec.ts";
import { filesCommand } from "./commands/files.ts";
import { envCommand, infoCommand, pathCommand } from "./commands/info.ts";
import { killCommand } from "./commands/kill.ts";
import { findCommand, listCommand } from "./commands/list.ts";
import { portsCommand } from "./commands/ports.ts";
import { topCommand } from "./commands/top.ts";
import { treeCommand } from "./commands/tree.ts";
import { watchCommand } from "./commands/watch.ts";
import { whyCommand } from "./commands/why.ts";
import { commandHelp, overview } from "./help.ts";
import { kindOf } from "./selector.ts";
import { suggestion } from "./suggest.ts";
import { flush, OutputClosed, printLines, warn } from "./terminal.ts";
import { VERSION } from "./version.ts";

export const COMMANDS: readonly Command[] = [
  listCommand,
  treeCommand,
  whyCommand,
  infoCommand,
  envCommand,
  findCommand,
  portsCommand,
  filesCommand,
  topCommand,
  watchCommand,
  suspendCommand,
  resumeCommand,
  killCommand,
  waitCommand,
  execCommand,
  pathCommand,
  daemonCommand,
  doctorCommand,
  completionCommand(() => COMMANDS),
];

function commandNamed(name: string | undefined): Command | undefined {
  return COMMANDS.find((command) => command.name === name);
}

function show(lines: readonly string[]): number {
  printLines(lines);
  return SUCCESS;
}

function unknownCommand(word: string): UsageError {
  const guess = suggestion(word, [...COMMANDS.map(({ name }) => name), "help"]);
  const lookUp = `; to look for a process, try "pidscope ${kindOf(word) === "name" ? "find" : "why"} ${word}"`;
  return new UsageError(`unknown command ${JSON.stringify(word)}${guess || lookUp}`);
}

function dispatch(words: readonly string[]): number | Promise<number> {
  const [first = "list", ...rest] = words;
  if (first === "--version" || first === "-V") return show([VERSION]);
  if (first === "--help" || first === "-h" || first === "help") {
    const topic = commandNamed(rest[0]);
    return show(topic === undefined ? overview(COMMANDS) : commandHelp(topic));
  }
  const command = first.startsWith("-") ? listCommand : commandNamed(first);
  if (command === undefined) throw unknownCommand(first);
  const args = new Arguments(command, first.startsWith("-") ? words : rest);
  return args.has("help") ? show(commandHelp(command)) : command.run(args);
}

/** Runs the command, and resolves to its exit code. */
export async function run(words: readonly string[]): Promise<number> {
  try {
    const code = await dispatch(words);
    await flush();
    return code;
  } catch (error) {
    if (error instanceof OutputClosed) return SUCCESS;
    const { message } = error as Error;
    const helpCommand = ["pidscope", commandNamed(words[0])?.name, "--help"].filter(Boolean).join(" ");
    warn(error instanceof UsageError ? `${message}\nTry "${helpCommand}".` : message);
    return error instanceof UsageError ? MISUSE : FAILURE;
  }
}
