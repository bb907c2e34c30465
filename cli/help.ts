import { shownFields } from "./columns.ts";
import type { Command } from "./command.ts";
import { FILTER_OPTIONS } from "./filters.ts";
import { wrap } from "./text.ts";

const WIDTH = 76;

const ABOUT_TARGETS = "A target is a pid, a :PORT or a name. Several mean any of them.";

function section(title: string, entries: readonly (readonly [string, string])[]): string[] {
  const width = Math.max(...entries.map(([left]) => left.length));
  return entries.length === 0
    ? []
    : ["", `${title}:`, ...entries.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`)];
}

function examples(list: Command["examples"]): string[] {
  return section("Examples", list.map(([line, meaning]) => [`pidscope ${line}`, meaning]));
}

export function commandHelp({ name, operands, summary, options, examples: list }: Command): string[] {
  const entries = Object.entries(options);
  const flags = (areFilters: boolean): (readonly [string, string])[] =>
    entries.filter(([long, option]) => (option === FILTER_OPTIONS[long]) === areFilters).map((
      [long, { short, value, help }],
    ) => [`${short ? `-${short},` : "   "} --${long}${value ? ` ${value}` : ""}`, help]);
  const usage = ["Usage: pidscope", name, entries.length > 0 ? "[options]" : "", operands].filter(Boolean).join(" ");
  return [
    usage,
    "",
    `${summary[0].toUpperCase()}${summary.slice(1)}.`,
    ...(operands.includes("TARGET") ? [ABOUT_TARGETS] : []),
    ...section("Options", flags(false)),
    ...section("Filters, which must all hold", flags(true)),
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
    ABOUT_TARGETS,
    "",
    "Fields, for --fields and --sort:",
    ...wrap(shownFields().join(" "), WIDTH).map((line) => `  ${line}`),
    ...examples([
      ["--fields name,rss --sort -rss", "the largest first"],
      ["find node --cwd .", "every node that works here"],
      ["why :3000", "what has the port, and how to stop it"],
      ["kill :3000 --tree", "free a port"],
      ["kill --help", "a command's own options"],
      ["--version", "the version"],
    ]),
    "",
    "The exit code is 0 on success, 1 for no match or a failure, and 2 for misuse.",
  ];
}
