import type { Grammar, Syntax, Values } from "./grammar.ts";

function offer(values: Values): string {
  if (values.kind === "choices") return `words="${values.choices.join(" ")}"${values.isList ? " list=1" : ""}`;
  return { anything: ":", file: "action=file", directory: "action=directory", program: "action=command" }[values.kind];
}

function branch({ name, flags, operands }: Syntax): string {
  const valued = flags.flatMap(({ spellings, values }) => values ? `${spellings.join("|")}) ${offer(values)} ;;` : []);
  return `    ${name})
      case $previous in
${valued.map((line) => `        ${line}\n`).join("")}        *)
          if [[ $current == -* ]]; then words="${flags.map(({ long }) => `--${long}`).join(" ")}"
          else ${offer(operands)}; fi ;;
      esac ;;`;
}

/** It needs nothing of the bash-completion package, nor of a bash newer than macOS's 3.2. */
export function bashScript({ commands, implied }: Grammar): string {
  return `_pidscope() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} command=\${COMP_WORDS[1]}
  local words= action= list= before= match
  # bash splits --name=value into three words.
  if [[ $current == = ]]; then current=
  elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
  if [[ $command == -* ]]; then command=${implied}
  elif (( COMP_CWORD == 1 )); then command=; fi
  case $command in
    "") words="${commands.map(({ name }) => name).join(" ")}" ;;
${commands.map(branch).join("\n")}
  esac
  if [[ $list && $current == *,* ]]; then before=\${current%,*}, current=\${current##*,}; fi
  if [[ $action ]]; then compopt -o filenames 2>/dev/null; fi
  COMPREPLY=()
  while IFS= read -r match; do COMPREPLY+=("$before$match"); done < <(
    if [[ $action ]]; then compgen -A "$action" -- "$current"; else compgen -W "$words" -- "$current"; fi
  )
}
complete -F _pidscope pidscope`;
}
