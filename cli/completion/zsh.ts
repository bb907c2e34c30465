import { shellWord } from "../quoting.ts";
import type { Flag, Grammar, Syntax, Values } from "./grammar.ts";

function action(values: Values): string {
  if (values.kind !== "choices") {
    return { anything: " ", file: "_files", directory: "_files -/", program: "_normal" }[values.kind];
  }
  const words = values.choices.join(" ");
  return values.isList ? `{compset -P '*,'; compadd -q -S , -- ${words}}` : `(${words})`;
}

function specs({ long, spellings, help, repeats, values }: Flag): string[] {
  const before = repeats ? "*" : `(${spellings.join(" ")})`;
  const description = `[${help.replace(/[\\[\]:]/g, "\\$&")}]`;
  return spellings.map((spelling) =>
    values === undefined
      ? before + spelling + description
      : `${before}${spelling}${spelling.startsWith("--") ? "=" : "+"}${description}:${long}:${action(values)}`
  );
}

function branch({ name, flags, operands }: Syntax): string {
  const colons = operands.kind === "program" ? "::" : ":";
  const rest = operands.kind === "anything" ? [] : [`*${colons}operand:${action(operands)}`];
  return `    ${name}) _arguments -s -S : ${[...flags.flatMap(specs), ...rest].map(shellWord).join(" \\\n      ")} ;;`;
}

/** It works both when it is sourced and as a file `_pidscope` on `fpath`. */
export function zshScript({ commands, implied }: Grammar): string {
  return `#compdef pidscope
_pidscope() {
  local command=$words[2]
  if [[ $command == -* ]]; then
    command=${implied}
  elif (( CURRENT == 2 )); then
    local -a subcommands=(
${commands.map(({ name, summary }) => `      ${shellWord(`${name}:${summary}`)}`).join("\n")}
    )
    _describe command subcommands
    return
  else
    shift words
    (( CURRENT-- ))
  fi
  case $command in
${commands.map(branch).join("\n")}
  esac
}
if [[ $funcstack[1] == _pidscope ]]; then _pidscope "$@"; else compdef _pidscope pidscope; fi`;
}
