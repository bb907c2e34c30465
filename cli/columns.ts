/** How each field is shown to a person. */

import type { ProcessFields } from "../mod.ts";
import { ALL_FIELDS } from "../process/read/fields.ts";
import type { Column } from "./table.ts";

/** The library's fields, and one that the command measures: percent of one core, over a short interval. */
type ShownFields = ProcessFields & { cpu: number | null };

export type ShownField = keyof ShownFields;
export type Row = Partial<ShownFields> & { pid: number };

export function shownFields(): ShownField[] {
  return [...ALL_FIELDS, "cpu"];
}

export const MISSING = "-";

const SIZE_UNITS = ["K", "M", "G", "T", "P"];

export function formatSize(bytes: number): string {
  let value = bytes / 1024;
  let unit = 0;
  for (; value >= 999.5 && unit < SIZE_UNITS.length - 1; unit++) value /= 1024;
  return bytes === 0 ? "0" : `${value.toFixed(value < 9.95 && unit > 0 ? 1 : 0)}${SIZE_UNITS[unit]}`;
}

function twoDigits(value: number): string {
  return String(Math.floor(value)).padStart(2, "0");
}

/** Minutes, seconds and hundredths; from an hour on, hours, minutes and seconds. */
export function formatCpuTime(milliseconds: number): string {
  const seconds = milliseconds / 1000;
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  if (hours > 0) return `${hours}:${twoDigits(minutes % 60)}:${twoDigits(seconds % 60)}`;
  return `${minutes}:${twoDigits(seconds % 60)}.${twoDigits(milliseconds % 1000 / 10)}`;
}

/** In its two largest units, such as `3h 20m`. */
export function formatAge(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const [minutes, hours, days] = [60, 3600, 86_400].map((unit) => Math.floor(seconds / unit));
  if (days > 0) return `${days}d ${hours % 24}h`;
  if (hours > 0) return `${hours}h ${minutes % 60}m`;
  return minutes > 0 ? `${minutes}m ${seconds % 60}s` : `${seconds}s`;
}

/** An address with its port. */
export function formatEndpoint(address: string | null, port: number | null): string {
  return address === null ? MISSING : `${address.includes(":") ? `[${address}]` : address}:${port}`;
}

export function formatLocalTime(time: number): string {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, "YYYY-MM-DD hh:mm:ss".length).replace("T", " ");
}

/** Quotes where the joined line would hide that an argument is empty or has a space. A lone one may be a title. */
function formatArguments(args: readonly string[]): string {
  return args.map((arg) => arg === "" || (args.length > 1 && /\s/.test(arg)) ? `"${arg}"` : arg).join(" ");
}

type Look<Value> = Partial<Omit<Column<Row>, "cell">> & { readonly format?: (value: Value) => string };

const NUMBER = { isNumber: true };
const SIZE = { isNumber: true, format: formatSize };

/** A field that is not here is shown as plain text. */
const LOOKS: { readonly [F in ShownField]?: Look<NonNullable<ShownFields[F]>> } = {
  pid: { isNumber: true, style: "cyan" },
  ppid: NUMBER,
  cmdline: { format: formatArguments, style: "dim" },
  environ: { format: (variables) => Object.entries(variables).map(([name, value]) => `${name}=${value}`).join(" ") },
  kernel: { format: (isKernel) => isKernel ? "yes" : "no" },
  uid: NUMBER,
  ruid: NUMBER,
  gid: NUMBER,
  pgid: NUMBER,
  sid: NUMBER,
  threads: NUMBER,
  startTime: { format: formatLocalTime },
  cpuTime: { isNumber: true, format: formatCpuTime },
  cpu: { isNumber: true, format: (percent) => percent.toFixed(1), title: "CPU%" },
  rss: SIZE,
  vms: SIZE,
  footprint: SIZE,
  readBytes: SIZE,
  writeBytes: SIZE,
  nice: NUMBER,
};

export function formatField(row: Row, field: ShownField): string {
  const value = row[field];
  const format = (LOOKS[field]?.format ?? String) as (value: unknown) => string;
  return value === null || value === undefined ? MISSING : format(value);
}

export function fieldColumn(field: ShownField): Column<Row> {
  return { title: field.toUpperCase(), ...LOOKS[field], cell: (row) => formatField(row, field) };
}
