import { list } from "../../mod.ts";
import { LIST_FIELDS } from "../../process/read/fields.ts";
import { type Arguments, type Command, FAILURE, SUCCESS } from "../command.ts";
import { FILTER_OPTIONS, namePattern } from "../filters.ts";
import { Report, ROW_OPTIONS } from "../report.ts";
import {
  kindOf,
  requiredTargetsOf,
  rowsIn,
  search,
  searchAndWarn,
  type Target,
  type TargetKind,
  TARGETS,
  targetsOf,
} from "../selector.ts";

function printSelected(report: Report, targets: readonly Target[]): number {
  const { fieldsToRead: fields } = report;
  const rows = targets.length === 0 ? list({ fields }) : rowsIn(searchAndWarn(targets, fields));
  report.print(rows);
  return rows.length > 0 ? SUCCESS : FAILURE;
}

/** To `find`, a word is a name wherever it can be one: there are programs called `7z` and `2048`. */
function kindToFind(word: string, args: Arguments): TargetKind {
  if (!/^(:\d[\d,:-]*|\d+)$/.test(word)) return "name";
  const mayBeName = !word.startsWith(":") || args.has("regex");
  const isName = mayBeName && search([{ query: { name: namePattern(word, args) } }], [])[0].rows.length > 0;
  return isName ? "name" : kindOf(word);
}

export const listCommand: Command = {
  name: "list",
  ...TARGETS,
  summary: "list every process, or those that are asked for",
  options: { ...ROW_OPTIONS, ...FILTER_OPTIONS },
  examples: [
    ["list -f cpu,name --sort -cpu --limit 5", "the busiest five"],
    ["list --under .", "what works in this project"],
    ["list --ndjson", "for other programs"],
  ],
  run: (args) => printSelected(new Report(args, LIST_FIELDS), targetsOf(args)),
};

export const findCommand: Command = {
  name: "find",
  ...TARGETS,
  summary: "list the processes that match a target and every filter",
  options: { ...ROW_OPTIONS, ...FILTER_OPTIONS },
  examples: [
    ["find server.js", "by a program's or a script's name"],
    ["find -q :3000", "the pid that has the port"],
    ["find --regex '^(vite|next)' --cwd .", "by pattern, working here"],
  ],
  run: (args) =>
    printSelected(
      new Report(args, LIST_FIELDS),
      requiredTargetsOf(args, args.operands, (word) => kindToFind(word, args)),
    ),
};
