/** Decides how a command is started: as its program, or by way of the shell. */

import { ProcessError } from "../error.ts";
import type { SpawnRequest } from "../spawning.ts";
import type { Unix } from "./libc.ts";
import { exactRealPath, findProgram, shellsDirectory } from "./paths.ts";
import { relay } from "./relay.ts";
import { simpleCommand } from "./shell.ts";

export interface DirectLaunch {
  readonly file: string;
  readonly argv: readonly string[];
  readonly environment: readonly string[];
}

export interface ShellLaunch {
  readonly script: string;
  readonly args: readonly string[];
  readonly environment: readonly string[];
  /** Whether the script ends with an `exec` of the program. */
  readonly becomesProgram: boolean;
}

export interface Launch {
  /** How to start it with no shell, if that is possible. */
  readonly direct?: DirectLaunch;
  /** The fallback: for when there is no direct way, or that has failed. */
  throughShell(): ShellLaunch;
}

/** What this system's posix_spawn can do. */
export interface Abilities {
  readonly entersDirectories: boolean;
  /** macOS can report ENOENT for a relative path in another directory, and start the program all the same. */
  readonly takesRelativePaths: boolean;
}

/** Of two entries with one name, a program sees the first. */
function variablesOf(environment: readonly string[]): Map<string, string> {
  const variables = new Map<string, string>();
  for (const entry of environment) {
    const end = entry.indexOf("=", 1);
    if (end > 0 && !variables.has(entry.slice(0, end))) variables.set(entry.slice(0, end), entry.slice(end + 1));
  }
  return variables;
}

function launchOfProgram(unix: Unix, argv: readonly string[], request: SpawnRequest, abilities: Abilities): Launch {
  const { cwd, environment, enclosure } = request;
  const variables = variablesOf(environment);
  const found = findProgram(unix, argv[0], variables.get("PATH"), cwd);
  if (found instanceof ProcessError) throw found;

  const throughShell = (): ShellLaunch & { isExact: boolean } => {
    const shell = exactRealPath(unix, unix.abi.shell)?.split("/").at(-1) ?? "";
    return { ...relay(argv, found, variables, shell), becomesProgram: true };
  };
  if (cwd !== undefined && !abilities.entersDirectories) return { throughShell };
  // Only a shell can pause until the child is in its enclosure. It is used only if it changes no argument or variable.
  const gated = enclosure === undefined ? undefined : throughShell();
  if (gated?.isExact) return { throughShell: () => gated };
  const needsWholePath = cwd !== undefined && !found.startsWith("/") && !abilities.takesRelativePaths;
  const file = needsWholePath ? `${exactRealPath(unix, cwd) ?? cwd}/${found}` : found;
  return { direct: { file, argv, environment }, throughShell };
}

function launchOfLine(unix: Unix, line: string, request: SpawnRequest, abilities: Abilities): Launch {
  const { cwd, environment, enclosure } = request;
  const variables = variablesOf(environment);
  const directory = shellsDirectory(unix, cwd, variables.get("PWD"));
  if (directory === undefined) variables.delete("PWD");
  else variables.set("PWD", directory);
  const running = (script: string, becomesProgram: boolean): Launch => ({
    throughShell: () => ({ script, args: [], environment, becomesProgram }),
  });

  const simple = simpleCommand(line, variables);
  if (simple === undefined) return running(line, false);
  const { program, path, withExec, argv } = simple;
  const file = findProgram(unix, program, path, cwd);
  // It may be a builtin of this shell. If not, the shell's own message and exit code are wanted, not those of `exec`.
  if (file instanceof ProcessError) return running(line, false);

  const isReachable = cwd === undefined ||
    (abilities.entersDirectories && (abilities.takesRelativePaths || file.startsWith("/")));
  // With no PATH, the shell's own default decides.
  const isSure = directory !== undefined && (path !== undefined || program.includes("/"));
  if (argv === undefined || enclosure !== undefined || !isSure || !isReachable) {
    return running(withExec, true);
  }
  const direct = { file, argv, environment: [...variables].map(([name, value]) => `${name}=${value}`) };
  return { ...running(withExec, true), direct };
}

/** Throws if an array's program cannot be found. */
export function launchOf(unix: Unix, request: SpawnRequest, abilities: Abilities): Launch {
  const { command } = request;
  return typeof command === "string"
    ? launchOfLine(unix, command, request, abilities)
    : launchOfProgram(unix, command, request, abilities);
}
