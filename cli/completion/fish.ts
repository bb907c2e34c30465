import type { Grammar, Syntax, Values } from "./grammar.ts";

function quote(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}

function offer(values: Values): string {
  if (values.kind === "choices") {
    const words = values.choices.join(" ");
    return ` -a ${quote(values.isList ? `(__pidscope_list ${words})` : words)}`;
  }
  return {
    anything: "",
    file: " -F",
    directory: " -a '(__fish_complete_directories)'",
    program: " -a '(__fish_complete_subcommand --fcs-skip=2)'",
  }[values.kind];
}

function rules({ name, summary, flags, operands }: Syntax): string[] {
  const within = `complete -c pidscope -n '__pidscope_in ${name}'`;
  return [
    `complete -c pidscope -n '__pidscope_in ""' -a ${name} -d ${quote(summary)}`,
    ...(operands.kind === "anything" ? [] : [within + offer(operands)]),
    ...flags.map(({ long, short, help, values }) => {
      const value = values === undefined ? "" : (values.kind === "file" ? " -r" : " -x") + offer(values);
      return `${within} -l ${long}${short ? ` -s ${short}` : ""}${value} -d ${quote(help)}`;
    }),
    // fish takes a word with a dash for another option, even where a value is due.
    ...flags.flatMap(({ long, values }) =>
      values?.kind === "choices" && values.choices.some((choice) => choice.startsWith("-"))
        ? `complete -c pidscope -n '__pidscope_in ${name}; and test (commandline -opc)[-1] = --${long}'${offer(values)}`
        : []
    ),
  ];
}

export function fishScript({ commands, implied }: Grammar): string {
  return `function __pidscope_in
  set -l words (commandline -opc) (commandline -ct)
  if string match -q -- '-*' "$words[2]"
    test "$argv[1]" = ${implied}
  else if test (count (commandline -opc)) -lt 2
    test -z "$argv[1]"
  else
    test "$argv[1]" = "$words[2]"
  end
end
function __pidscope_list
  set -l before (commandline -ct | string replace -r -- '^--[a-z-]+=' '' | string match -r -- '.*,')
  printf '%s\\n' "$before"$argv
end
complete -c pidscope -f
${commands.flatMap(rules).join("\n")}`;
}
