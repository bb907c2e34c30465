/**
 * Starts a program with exact arguments through the shell's `exec`, for when something must happen before it runs.
 *
 * A shell adds and changes variables. Those that it would touch are passed under other names, and the script restores
 * them. No value goes in an argument, where other users could read it.
 */

import { SHELLS_OWN, type Variables } from "./shell.ts";

export interface Relay {
  /** Ends with an `exec` of the program. */
  readonly script: string;
  /** The script's `$1` and so on. */
  readonly args: readonly string[];
  readonly environment: readonly string[];
  /** Whether the program is sure to get just the arguments and variables that were asked for. */
  readonly isExact: boolean;
}

/** The shells on which the script is tested to pass everything on unchanged. */
const EXACT_SHELLS = ["dash", "bash", "busybox"];

const ADDED = ["PWD", "OLDPWD", "PATH", "SHLVL", "_"];

/** Changed by the shell, or meant for the program but obeyed by the shell or its loader. */
const DISTURBED = /^(?:PWD|OLDPWD|PATH|SHLVL|_|IFS|PS\d|TMOUT|LC_ALL|LD_\w+)$/;
const IDENTIFIER = /^[A-Za-z_]\w*$/;
const PREFIX = "pidscope_";

/** `file` is where `argv[0]` was found. `shell` is the name of the program that the shell really is. */
export function relay(argv: readonly string[], file: string, variables: Variables, shell: string): Relay {
  const names = [...variables.keys()];
  const carried = names.filter((name) => DISTURBED.test(name));
  const steps = [`unset ${ADDED.join(" ")}`];
  for (const name of carried) {
    // Each command sets `_`, so its value waits in a variable that is not exported.
    const restore = name === "_" ? `${PREFIX}last=$${PREFIX}_` : `export ${name}="$${PREFIX}${name}"`;
    steps.push(restore, `unset ${PREFIX}${name}`);
  }
  // bash decrements SHLVL at an exec, or creates it. So add one first, or make it an array, which cannot be exported.
  const level = variables.get("SHLVL");
  const keepsLevel = level === undefined || /^[1-9]?\d$/.test(level);
  if (keepsLevel) steps.push(`[ -z "\${BASH_VERSION-}" ] || ${level ? "SHLVL=$((SHLVL + 1))" : "SHLVL[0]=1"}`);

  const [name, ...args] = argv;
  const findsIt = !name.startsWith("-") && (name.includes("/") || /^[^%]+$/.test(variables.get("PATH") ?? ""));
  return {
    // bash warns when it is given a locale that is not installed.
    script: `{ ${steps.join("; ")}; } 2>/dev/null; ${variables.has("_") ? `_=$${PREFIX}last ` : ""}exec "$@"`,
    args: [findsIt ? name : file.startsWith("/") ? file : `./${file}`, ...args],
    environment: names.map((each) => `${carried.includes(each) ? PREFIX : ""}${each}=${variables.get(each)}`),
    // bash's exec makes a relative path absolute, which a script would see as its name.
    isExact: (shell !== "bash" || file.startsWith("/")) && findsIt && keepsLevel && EXACT_SHELLS.includes(shell) &&
      names.every((each) => IDENTIFIER.test(each) && !SHELLS_OWN.test(each) && !each.startsWith(PREFIX)),
  };
}
