/** Laying out the live view. */

import { branchColumn } from "../branches.ts";
import { formatSize } from "../columns.ts";
import { formatTable } from "../table.ts";
import { paint } from "../terminal.ts";
import { escape, processCount, truncate, widthOf } from "../text.ts";
import type { Listing } from "./listing.ts";
import { type Order, TOP_FIELDS } from "./sample.ts";

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** The summary, the column titles and the bottom line. */
const OTHER_LINES = 3;
const CURSOR = "> ";

export function pageHeight({ height }: Size): number {
  return Math.max(1, height - OTHER_LINES);
}

function bar(text: string, width: number): string {
  const cut = truncate(text, width);
  return paint("inverse", cut + " ".repeat(width - widthOf(cut)));
}

function summary({ rows, lines, order, filter, isTree }: Listing): string {
  // From the rows, since a tree's lines count a process once for each of its ancestors.
  const shown = new Set(lines.map(({ row }) => row.pid));
  const total = (key: Order): number => rows.reduce((sum, row) => sum + (shown.has(row.pid) ? row[key] ?? 0 : 0), 0);
  const count = `${lines.length < rows.length ? `${lines.length} of ` : ""}${processCount(rows.length)}`;
  return [
    ` ${count}, ${total("cpu").toFixed(0)}% CPU, ${formatSize(total("rss"))} RSS`,
    `${isTree ? "tree sums " : ""}by ${order === "cpu" ? "CPU" : "memory"}`,
    ...(filter === "" ? [] : [`/${escape(filter)}`]),
  ].join("   ");
}

/** The table, whose cursor has a mark as well as a colour, since there may be none. */
export function tableLines(listing: Listing, size: Size): string[] {
  const { lines, cursor } = listing.window(pageHeight(size));
  const layout = { width: Math.max(1, size.width - CURSOR.length), isPlain: true };
  const [titles, ...plain] = formatTable(TOP_FIELDS.map(branchColumn), lines, layout);
  const margin = " ".repeat(CURSOR.length);
  return [
    bar(summary(listing), size.width),
    margin + paint("bold", titles),
    ...plain.map((line, index) => index === cursor ? bar(CURSOR + line, size.width) : margin + line),
  ];
}

/** The body, and under it the bottom lines, which are the last to give way on a small screen. */
export function frame(body: readonly string[], bottom: readonly string[], { height }: Size): string[] {
  const above = Array.from({ length: Math.max(0, height - bottom.length) }, (_, index) => body.at(index) ?? "");
  return [...above, ...bottom].slice(-height);
}
