import { ALL_FIELDS } from "../process/read/fields.ts";
import type { Command } from "./command.ts";

const WIDTH = 78;

function section(title: string, entries: readonly (readonly [string, string])[]): string[] {
  const width = Math.max(...entries.map(([left]) => left.length));
  return entries.length === 0
    ? []
    : ["", `${title}:`, ...entries.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`)];
}

function examples(list: Command["examples"]): string[] {
  return section("Examples", list.map(([line, meaning]) => [`pidscope ${line}`, meaning]));
}

function wrap(words: readonly string[]): string[] {
  const lines = [" "];
  for (const word of words) {
    if (`${lines.at(-1)} ${word}`.length > WIDTH) lines.push(" ");
    lines[lines.length - 1] += ` ${word}`;
  }
  return lines;
}

export function commandHelp({ name, operands, summary, options, examples: list }: Command): string[] {
  const flags = Object.entries(options).map(([long, { short, value, help }]) =>
    [`${short ? `-${short},` : "   "} --${long}${value ? ` ${value}` : ""}`, help] as const
  );
  const usage = ["Usage: pidscope", name, flags.length > 0 ? "[options]" : "", operands].filter(Boolean).join(" ");
  return [
    usage,
    "",
    `${summary[0].toUpperCase()}${summary.slice(1)}.`,
    ...section("Options", flags),
    ...examples(list),
  ];
}

export function overview(commands: readonly Command[]): string[] {
  return [
    "Usage: pidscope [command] [options]",
    "",
    "See and control processes. With no command, it lists them.",
    ...section("Commands", commands.map(({ name, summary }) => [name, summary])),
    "",
    "Fields, for --fields and --sort:",
    ...wrap(ALL_FIELDS),
    ...examples([
      ["--fields name,rss --sort -rss", "the largest first"],
      ["find node --cwd .", "every node that works here"],
      ["kill --port 3000 --tree", "free a port"],
      ["kill --help", "a command's own options"],
      ["--version", "the version"],
    ]),
    "",
    "The exit code is 0 on success, 1 for no match or a failure, and 2 for misuse.",
  ];
}
