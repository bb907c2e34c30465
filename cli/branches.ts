/** Arranging processes under their parents. */

import { fieldColumn, formatField, type Row, type ShownField } from "./columns.ts";
import type { Column } from "./table.ts";

export interface Branch {
  readonly row: Row;
  readonly depth: number;
  /** The lines drawn before its name. */
  readonly lines: string;
  /** What its children's `lines` start with. */
  readonly indent: string;
}

/** The rows by their parent's pid. Where pid 0 is listed, a ppid of 0 still means "none". */
export function byParent(rows: readonly Row[]): Map<number, Row[]> {
  const childrenOf = new Map<number, Row[]>();
  for (const row of rows) if (row.ppid) childrenOf.get(row.ppid)?.push(row) ?? childrenOf.set(row.ppid, [row]);
  return childrenOf;
}

/** The rows of the roots and of all their descendants, in the order given. */
export function withDescendants(rows: readonly Row[], roots: Iterable<number>): Row[] {
  const childrenOf = byParent(rows);
  const pids = new Set(roots);
  for (const pid of pids) for (const child of childrenOf.get(pid) ?? []) pids.add(child.pid);
  return rows.filter(({ pid }) => pids.has(pid));
}

/**
 * Each process followed by its descendants, siblings in the order given. It does not recurse, since a tree may be
 * deeper than the stack. The lines stop growing at `width` columns, where they would be cut.
 */
export function arrange(rows: readonly Row[], width = Infinity): Branch[] {
  const pids = new Set(rows.map(({ pid }) => pid));
  const childrenOf = byParent(rows);
  // Every row follows the roots as a possible top, so that processes whose parents form a cycle are shown too.
  const tops = [...rows.filter(({ ppid }) => !ppid || !pids.has(ppid)), ...rows];

  const pending: Branch[] = tops.reverse().map((row) => ({ row, depth: 0, lines: "", indent: "" }));
  const branches: Branch[] = [];
  for (let branch = pending.pop(); branch !== undefined; branch = pending.pop()) {
    const { row: { pid }, depth, indent } = branch;
    if (!pids.delete(pid)) continue;
    branches.push(branch);
    const below = (childrenOf.get(pid) ?? []).filter((child) => pids.has(child.pid));
    for (const [fromLast, row] of below.reverse().entries()) {
      const [fork, past] = fromLast === 0 ? ["└─ ", "   "] : ["├─ ", "│  "];
      pending.push({
        row,
        depth: depth + 1,
        lines: indent + fork,
        indent: indent.length < width ? indent + past : indent,
      });
    }
  }
  return branches;
}

/** A field's column, with the tree drawn before the name. */
export function branchColumn(field: ShownField): Column<Pick<Branch, "row" | "lines">> {
  return { ...fieldColumn(field), cell: ({ row, lines }) => (field === "name" ? lines : "") + formatField(row, field) };
}
