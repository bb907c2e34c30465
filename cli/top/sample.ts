/** The figures that `top` shows. */

import type { Field, Monitor } from "../../mod.ts";
import type { Row, ShownField } from "../columns.ts";
import { selectOrList, type Target } from "../selector.ts";

export type Order = "cpu" | "rss";

export const TOP_FIELDS: readonly ShownField[] = ["pid", "user", "cpu", "rss", "cpuTime", "name", "cmdline"];

/** The usage of what the targets select, with `extra` fields beside those that are shown. */
export function sample(usage: Monitor, targets: readonly Target[], extra: readonly Field[] = []): Row[] {
  const samples = usage.sample();
  const known = new Map(selectOrList(targets, ["user", "name", "cmdline", ...extra]).map((row) => [row.pid, row]));
  return samples.filter(({ pid }) => known.has(pid)).map((each) => ({ ...each, ...known.get(each.pid) }));
}

export function heaviestFirst(rows: readonly Row[], order: Order): Row[] {
  return rows.toSorted((a, b) => (b[order] ?? -1) - (a[order] ?? -1) || (b.rss ?? 0) - (a.rss ?? 0));
}
