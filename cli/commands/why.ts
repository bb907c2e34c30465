import { LIST_FIELDS } from "../../process/read/fields.ts";
import { type Command, FAILURE, SUCCESS } from "../command.ts";
import { printDescriptions, rowsForJson } from "../descriptions.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { masters } from "../masters.ts";
import { FORMAT_OPTIONS, formatOf } from "../report.ts";
import { requiredTargetsOf, searchAndWarn, TARGETS } from "../selector.ts";
import { columns } from "../terminal.ts";
import { describe, explain } from "../why/explanation.ts";

export const whyCommand: Command = {
  name: "why",
  ...TARGETS,
  summary: "show who started a process, and how to stop it for good",
  options: { ...FORMAT_OPTIONS, ...FILTER_OPTIONS },
  examples: [["why :3000", "what has the port"], ["why 1234 --json", "for other programs"]],
  run(args) {
    const format = formatOf(args);
    const targets = requiredTargetsOf(args);
    const matches = searchAndWarn(targets, LIST_FIELDS);
    const rows = format === "json" ? rowsForJson(matches) : matches.flatMap((match) => masters(match.rows));
    const explanations = rows.length === 0 ? [] : explain([...new Set(rows.map(({ pid }) => pid))]);
    printDescriptions(format, targets.length, explanations, (each) => describe(each, columns()));
    return explanations.length > 0 ? SUCCESS : FAILURE;
  },
};
