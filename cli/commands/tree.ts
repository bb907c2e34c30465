import { list } from "../../mod.ts";
import { arrange, type Branch, branchColumn, withDescendants } from "../branches.ts";
import type { Row, ShownField } from "../columns.ts";
import { type Command, FAILURE, SUCCESS } from "../command.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { Report, ROW_OPTIONS } from "../report.ts";
import { rowsIn, searchAndWarn, TARGETS, targetsOf } from "../selector.ts";
import { formatTable } from "../table.ts";
import { columns, printLines } from "../terminal.ts";
import { toJson } from "../text.ts";

/** Rows with their `children` inside them. Written out here because `JSON.stringify` recurses. */
export function nestedJson(branches: readonly Pick<Branch, "row" | "depth">[]): string {
  const parts = branches.map(({ row, depth }, index) => {
    const next = branches.at(index + 1)?.depth;
    const closing = "]}".repeat(depth + 1 - (next ?? 0));
    return `${toJson(row).slice(0, -1)},"children":[${closing}${closing !== "" && next !== undefined ? "," : ""}`;
  });
  return `[${parts.join("")}]`;
}

function linesOf(report: Report, branches: readonly Branch[]): string[] {
  const narrowed = branches.map(({ row, depth }) => ({ row: report.narrowed(row), depth }));
  if (report.format === "json") return [nestedJson(narrowed)];
  if (report.format === "ndjson") return narrowed.map(({ row, depth }) => toJson({ ...row, depth }));
  if (report.format === "quiet") return branches.map(({ row }) => String(row.pid));
  const fields = new Set<ShownField>([...report.shown, "name"]);
  return formatTable([...fields].map(branchColumn), branches, { width: columns() });
}

export const treeCommand: Command = {
  name: "tree",
  ...TARGETS,
  summary: "show processes under their parents",
  options: { ...ROW_OPTIONS, ...FILTER_OPTIONS },
  examples: [
    ["tree", "every process"],
    ["tree :3000", "a server and its descendants"],
    ["tree 1234 --fields name,rss", "with other fields"],
  ],
  run(args) {
    const report = new Report(args, ["name", "cmdline"]);
    const targets = targetsOf(args);
    const roots = rowsIn(searchAndWarn(targets, [])).map(({ pid }) => pid);
    if (targets.length > 0 && roots.length === 0) return FAILURE;
    const all: Row[] = list({ fields: [...report.fieldsToRead, "ppid", "name"] });
    const rows = report.measured(targets.length === 0 ? all : withDescendants(all, roots));
    printLines(linesOf(report, arrange(report.sorted(rows), columns()).slice(0, report.limit)));
    return rows.length > 0 ? SUCCESS : FAILURE;
  },
};
