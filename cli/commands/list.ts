import { list } from "../../mod.ts";
import { LIST_FIELDS } from "../../process/read/fields.ts";
import { type Command, FAILURE, SUCCESS, UsageError } from "../command.ts";
import { FILTER_OPTIONS, findOthers, queryOf, warnOfNoMatch } from "../filters.ts";
import { Report, ROW_OPTIONS } from "../report.ts";

export const listCommand: Command = {
  name: "list",
  operands: "",
  mostOperands: 0,
  summary: "list every process",
  options: ROW_OPTIONS,
  examples: [
    ["list --fields user,rss,name --sort -rss", "the largest first"],
    ["list --ndjson", "for other programs"],
  ],
  run(args) {
    const report = new Report(args, LIST_FIELDS);
    report.print(list({ fields: report.fieldsToRead }));
    return SUCCESS;
  },
};

export const findCommand: Command = {
  name: "find",
  operands: "[NAME]",
  mostOperands: 1,
  summary: "list the processes that match every filter",
  options: { ...FILTER_OPTIONS, ...ROW_OPTIONS },
  examples: [
    ["find node", "by name"],
    ["find --port 3000", "who has the port"],
    ["find --regex '^(vite|next)' --cwd .", "by pattern, working here"],
  ],
  run(args) {
    const report = new Report(args, LIST_FIELDS);
    const query = queryOf(args, args.operands[0]);
    if (query === undefined) throw new UsageError("give a name, or a filter such as --port");
    const rows = findOthers(query, report.fieldsToRead);
    report.print(rows);
    if (rows.length === 0) warnOfNoMatch(query);
    return rows.length > 0 ? SUCCESS : FAILURE;
  },
};
