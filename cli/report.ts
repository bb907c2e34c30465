/** The options that choose fields, order and format, and printing rows by them. */

import { sleepSync } from "../ffi/timers.ts";
import { type Field, monitor } from "../mod.ts";
import { LIST_FIELDS } from "../process/read/fields.ts";
import { fieldColumn, type Row, type ShownField, shownFields } from "./columns.ts";
import { type Arguments, type Options, UsageError } from "./command.ts";
import { type Column, formatTable } from "./table.ts";
import { columns, printLines, printToStderr } from "./terminal.ts";
import { toJson } from "./text.ts";
import { parseCount, parseField, parseFields } from "./values.ts";

export const FORMAT_OPTIONS: Options = {
  json: { help: "print JSON" },
  ndjson: { help: "print one line of JSON for each row" },
};

/** For a command that prints many rows. */
export const LISTING_OPTIONS: Options = {
  limit: { value: "N", help: "show at most this many" },
  quiet: { short: "q", help: "print only the pids" },
  ...FORMAT_OPTIONS,
};

export const FIELDS_OPTION: Options = {
  fields: { value: "A,B", short: "f", choices: shownFields, help: "the fields to show; pidscope --help lists them" },
};

export const ROW_OPTIONS: Options = {
  ...FIELDS_OPTION,
  sort: {
    value: "A,-B",
    choices: () => shownFields().flatMap((field) => [field, `-${field}`]),
    help: "the fields to sort by; a leading - descends",
  },
  ...LISTING_OPTIONS,
};

/** How long the field `cpu` is measured for, in milliseconds. */
const CPU_INTERVAL = 250;

export type Format = "table" | "json" | "ndjson" | "quiet";

export function formatOf(args: Arguments): Format {
  const [format = "table", other] = (["json", "ndjson", "quiet"] as const).filter((name) => args.has(name));
  if (other !== undefined) throw new UsageError(`give --${format} or --${other}, not both`);
  return format as Format;
}

export function limitOf(args: Arguments): number {
  return args.parsed("limit", parseCount) ?? Infinity;
}

export function printRows<T extends { pid: number | null }>(
  format: Format,
  tableColumns: readonly Column<T>[],
  rows: readonly T[],
): void {
  if (format === "json") printLines([toJson(rows)]);
  else if (format === "ndjson") printLines(rows.map(toJson));
  else if (format === "quiet") printLines([...new Set(rows.flatMap(({ pid }) => pid ?? []))].map(String));
  else if (rows.length > 0) printLines(formatTable(tableColumns, rows, { width: columns() }));
}

/** Shows on stderr the processes that a question or an error is about. */
export function showMatches(rows: readonly Row[]): void {
  const table = formatTable(LIST_FIELDS.map(fieldColumn), rows, { width: columns(), isPlain: true });
  printToStderr(`${table.join("\n")}\n`);
}

function withCpu(rows: readonly Row[]): Row[] {
  const usage = monitor({ pids: rows.map(({ pid }) => pid) });
  try {
    usage.sample();
    sleepSync(CPU_INTERVAL);
    const percents = new Map(usage.sample().map(({ pid, cpu }) => [pid, cpu]));
    return rows.map((row) => ({ ...row, cpu: percents.get(row.pid) ?? null }));
  } finally {
    usage.close();
  }
}

interface SortKey {
  readonly field: ShownField;
  readonly direction: 1 | -1;
}

function parseSort(text: string): SortKey[] {
  return text.split(",").map((key) => ({
    field: parseField(key.replace(/^[-+]/, "")),
    direction: key[0] === "-" ? -1 : 1,
  }));
}

function comparable(value: Row[ShownField]): string | number | undefined {
  if (value === null || value === undefined) return undefined;
  return typeof value === "number" ? value : (typeof value === "string" ? value : toJson(value)).toLowerCase();
}

/** What `--fields`, `--sort` and the format options ask for. */
export class Report {
  readonly format: Format;
  /** The pid comes first unless it is placed elsewhere. */
  readonly shown: readonly ShownField[];
  readonly limit: number;
  readonly #keys: readonly SortKey[];

  constructor(args: Arguments, defaults: readonly Field[]) {
    const fields = args.parsed("fields", parseFields) ?? defaults;
    this.format = formatOf(args);
    this.shown = fields.includes("pid") ? fields : ["pid", ...fields];
    this.limit = limitOf(args);
    this.#keys = args.parsed("sort", parseSort) ?? [];
  }

  get #needed(): ShownField[] {
    return [...(this.format === "quiet" ? [] : this.shown), ...this.#keys.map(({ field }) => field)];
  }

  get fieldsToRead(): Field[] {
    return this.#needed.filter((field) => field !== "cpu");
  }

  /** Adds `cpu` if it is needed, which takes a moment. */
  measured(rows: readonly Row[]): readonly Row[] {
    return rows.length > 0 && this.#needed.includes("cpu") ? withCpu(rows) : rows;
  }

  /** Rows that lack the field come last in either direction. */
  sorted(rows: readonly Row[]): Row[] {
    return rows.toSorted((first, second) => {
      for (const { field, direction } of this.#keys) {
        const [a, b] = [comparable(first[field]), comparable(second[field])];
        if (a !== b) return a === undefined ? 1 : b === undefined ? -1 : a < b ? -direction : direction;
      }
      return 0;
    });
  }

  /** Without the fields that were read only to sort by. */
  narrowed(row: Row): Row {
    return Object.fromEntries(this.shown.map((field) => [field, row[field]])) as Row;
  }

  print(rows: readonly Row[]): void {
    const first = this.sorted(this.measured(rows)).slice(0, this.limit);
    printRows(this.format, this.shown.map(fieldColumn), first.map((row) => this.narrowed(row)));
  }
}
