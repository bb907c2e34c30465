import { find, type Query } from "../../mod.ts";
import { arrange, type Branch, withDescendants } from "../branches.ts";
import type { Row } from "../columns.ts";
import { UsageError } from "../command.ts";
import { literally } from "../filters.ts";
import { parsePorts } from "../values.ts";
import { heaviestFirst, type Order } from "./sample.ts";
import { Sums } from "./sums.ts";

export type Line = Pick<Branch, "row" | "lines">;

/** No terminal is so wide that it shows more of a tree's lines. */
const WIDEST_TREE = 1000;

/** Undefined for ports that are half typed. */
function queryFor(text: string): Query | undefined {
  if (!text.startsWith(":")) return { name: new RegExp(literally(text), "i") };
  try {
    return { port: parsePorts(text, "a port") };
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** A pid can be reused between two samples. */
export function isSameProcess(a: Row, b: Row): boolean {
  return a.pid === b.pid && a.startTime === b.startTime;
}

/** The rows of the live view: their order, their filter, the cursor, and the part that is on the screen. */
export class Listing {
  order: Order;
  isTree = false;
  /** A part of a name, a pid, or `:PORTS`. */
  filter = "";
  rows: readonly Row[] = [];
  /** In a tree, a line's figures are the sums over the process and its descendants. */
  lines: readonly Line[] = [];
  readonly sums: Sums = new Sums();
  cursor = 0;
  readonly #limit: number;
  #first = 0;
  /** Until the cursor is moved it stays on the first line; then it stays with its process. */
  #followed: Row | undefined;

  constructor(order: Order, limit: number) {
    this.order = order;
    this.#limit = limit;
  }

  get selected(): Row | undefined {
    return this.lines.at(this.cursor)?.row;
  }

  #filtered(): readonly Row[] {
    if (this.filter === "") return this.rows;
    const query = queryFor(this.filter);
    const pids = new Set(query === undefined ? [] : find(query, { fields: [] }).map(({ pid }) => pid));
    if (/^\d+$/.test(this.filter)) pids.add(Number(this.filter));
    return this.isTree ? withDescendants(this.rows, pids) : this.rows.filter(({ pid }) => pids.has(pid));
  }

  /** Works the lines out again, after a change to anything but the cursor. */
  update(): void {
    this.lines = [];
    const rows = this.#filtered();
    const shown = this.isTree ? rows.map((row) => ({ ...row, ...this.sums.byPid.get(row.pid) })) : rows;
    const sorted = heaviestFirst(shown, this.order);
    const lines = this.isTree ? arrange(sorted, WIDEST_TREE) : sorted.map((row) => ({ row, lines: "" }));
    this.lines = lines.slice(0, this.#limit);
    const followed = this.#followed;
    const index = followed === undefined ? 0 : this.lines.findIndex(({ row }) => isSameProcess(row, followed));
    if (index >= 0) this.cursor = index;
    else this.move(0);
  }

  setFilter(text: string): void {
    this.filter = text;
    this.#followed = undefined;
    this.update();
  }

  move(by: number): void {
    this.cursor = Math.max(0, Math.min(this.cursor + by, this.lines.length - 1));
    this.#followed = this.selected;
  }

  /** The lines that fit, scrolled no further than the cursor needs, and the cursor's place among them. */
  window(height: number): { lines: readonly Line[]; cursor: number } {
    const highest = Math.min(this.#first, this.cursor, this.lines.length - height);
    this.#first = Math.max(0, highest, this.cursor - height + 1);
    return { lines: this.lines.slice(this.#first, this.#first + height), cursor: this.cursor - this.#first };
  }
}
