// Command lines that are, or nearly are, one program. tests/fixtures/shell_trial.ts has what they name.

import fc from "fast-check";

// deno-fmt-ignore
const PREFIXES = [
  "V=1 ", "V='x y' W=$V ", 'V="$SET" ', "V=$(exit 5) ", "</dev/null ", "2>&1 ", "PATH=bin ", "PATH=/none ", "exec ", "\n",
  "# it's\n", "$EMPTY ", "! ", "\\\n", "command ", "V+=1 ",
];
// deno-fmt-ignore
const ODD_PROGRAMS = [
  "'show'", "sh\\ow", "sh\\\now", "bin/show", "./bin/show", "~/bin/show", "$PROGRAM", '"${HOME}/bin/show"', "$BUILTIN",
  "bare", "orphan", "locked", "./bin/locked", "./bin", "missing", "./missing", "echo", "cd", "exit", "eval", ":", "set -e;",
  "$(exit 3)", "$(echo exit)", "$UNSET", "bin/sh?w", "type", "umask", "print", "c\\\nd",
];
// deno-fmt-ignore
const ARGUMENTS = [
  "a", "7", "''", "'b c'", '"d;e"', '"\\a\\$\\""', "\\;", "é", "a#b", "-x", "=y", "*", "~", "{a,b}", "$SET", '"$SET"', "$?", "$#",
  "$0", "$_", '"a$"', "${UNSET:-h i}", "${UNSET?no}", `"\${UNSET:-can't}"`, `"\${SET:+won't}"`, '"${UNSET:-"}"}"', "${UNSET:-'}'}",
  "$((1 + 2))", "$(echo f)", `"$(echo "g;" ')')"`, "$(cat)", "`echo h`", "`echo \\`echo i\\``", "$(echo j # )\n)",
  '"$(case a in a) echo ";";; esac)"', "$'k\\'l'", "\\\n", ">&2", "2>/dev/null", ">out", "<none", "3</dev/null", "<&3", ">&4", "<&-", "12>out",
];
// No two parts of a line print at once, so that its output has one order.
// deno-fmt-ignore
const ENDINGS = [
  ";", "\n", " # it's; show z", " # \\\nshow z", "; show z", " && show z", " || show z", "\nshow z", " | sort", " '", ' "', " \\",
  " <<E\n$SET 'm\nE", " <<'E'\n$(\nE\n", " <<-E\n\tn\n\tE", " <<E\no\nE\nshow z", " <<E\np\\\nE\nE", " <<E <<F\nq\nE\nr\nF", " <<E\ns",
  " <<E\n$(echo t\nE\n)\nE",
];

const often = (usual, others) => fc.oneof(fc.constant(usual), fc.constantFrom(...others));
const lines = fc.tuple(
  often("", PREFIXES),
  often("show", ODD_PROGRAMS),
  fc.array(fc.constantFrom(...ARGUMENTS), { maxLength: 3 }),
  often("", ENDINGS),
).map(([prefix, program, args, ending]) => `${prefix}${[program, ...args].join(" ")}${ending}`);

export const sampleLines = (count, seed = 20261220) => fc.sample(lines, { seed, numRuns: count });
