/**
 * npm run bench [-- [--extra N]... [--rounds N] [--best] [--no-peers] [deno] [bun] [node] [PART...]]: prints the tables
 * of docs/performance.md. Linux only.
 */

import { execFileSync } from "node:child_process";
import { cpus, release } from "node:os";
import process from "node:process";
import { parseArgs } from "node:util";
import { isolated, run, type Runtime, RUNTIMES } from "../scripts/lib/suite.ts";
import { installTools } from "../scripts/tools.mjs";
import { CALLS, measureCalls, type Timing } from "./calls.ts";
import { DROP_INS, measureDropIns } from "./compat.ts";
import { EXTRA, JOBS, measureOneShots } from "./fresh.ts";
import { build, runner, useBest } from "./programs.ts";
import { measureDaemons } from "./daemons.ts";
import { measureWatches, WATCHES } from "./watching.ts";

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    extra: { type: "string", multiple: true, default: ["1000", "10000"] },
    rounds: { type: "string" },
    best: { type: "boolean", default: false },
    "no-peers": { type: "boolean", default: false },
    inside: { type: "boolean", default: false },
  },
});

const PARTS = ["one-shot", ...Object.keys(CALLS), "scan", "memory", "watch", "daemon", "compat"];
const chosenParts = positionals.filter((word) => !RUNTIMES.includes(word as Runtime));
const chosenRuntimes = RUNTIMES.filter((runtime) => positionals.includes(runtime));
const parts = chosenParts.length > 0 ? chosenParts : PARTS;
const runtimes = chosenRuntimes.length > 0 ? chosenRuntimes : RUNTIMES;
const titles = runtimes.map((runtime) => runtime[0].toUpperCase() + runtime.slice(1));

function printTable(title: string, rows: readonly (readonly string[])[]): void {
  const lines = [rows[0], rows[0].map(() => "---"), ...rows.slice(1)].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`\n### ${title}\n\n${lines.join("\n")}`);
}

function round(value: number, digits = 3): string {
  return Number(value.toPrecision(digits)).toLocaleString("en", { maximumFractionDigits: 3 });
}

function duration(milliseconds: number): string {
  return milliseconds < 0.1 ? `${round(milliseconds * 1000)} µs` : `${round(milliseconds)} ms`;
}

function printCalls(extra: number, timings: readonly Timing[]): void {
  const valueOf = (call: string, who: string, runtime?: string): number | undefined =>
    timings.find((each) => each.call === call && each.who === who && (each.runtime ?? runtime) === runtime)?.value;
  const perRuntime = (call: string, describe: (own: number, runtime: string) => string): string[] =>
    runtimes.map((runtime) => describe(valueOf(call, "pidscope", runtime) ?? NaN, runtime));

  const rows = Object.entries(CALLS).filter(([call]) => parts.includes(call)).flatMap(([call, title]) => {
    const c = valueOf(call, "C");
    const peers = new Set(timings.filter((each) => each.call === call).map(({ who }) => who));
    return [
      [
        title,
        c ? duration(c) : "",
        ...perRuntime(call, (own) => duration(own) + (c ? ` (${(own / c).toFixed(2)} × C)` : "")),
      ],
      ...[...peers].filter((who) => who !== "C" && who !== "pidscope").map((peer) => [
        `↳ ${peer}`,
        "",
        ...perRuntime(call, (own, runtime) => {
          const theirs = valueOf(call, peer, runtime) ?? NaN;
          return `${duration(theirs)} (${round(theirs / own, 2)} × ours)`;
        }),
      ]),
    ];
  });
  printTable(`With ${round(extra)} extra processes`, [
    ["Call", "C", ...titles],
    ...rows,
    ...parts.includes("scan")
      ? [["`scan()`: longest hold of the event loop", "", ...perRuntime("scan", duration)]]
      : [],
    ...parts.includes("memory")
      ? [["`list()`: heap kept for each process", "", ...perRuntime("memory", (bytes) => `${round(bytes)} B`)]]
      : [],
  ]);
}

async function printOneShots(): Promise<void> {
  const figures = await measureOneShots(runtimes, Number(options.rounds ?? 21));
  const rows = Object.entries(JOBS).flatMap(([job, { title, peer: name }]) => {
    const cells = figures.filter((each) => each.job === job);
    return [
      [title, ...cells.map(({ own }) => duration(own))],
      [`↳ ${name}`, ...cells.map(({ own, peer }) => `${duration(peer)} (${round(peer / own, 2)} × ours)`)],
    ];
  });
  printTable(`One-shot, with ${EXTRA} extra processes`, [["Import and first answer", ...titles], ...rows]);
}

async function printDropIns(): Promise<void> {
  const figures = await measureDropIns(runtimes, Number(options.rounds ?? 5));
  for (const [kind, heading] of [["oneShot", "Import and first answer"], ["warm", "Warm call"]] as const) {
    const rows = Object.entries(DROP_INS).map(([name, job]) => [
      `${name}, ${job}`,
      ...figures.filter((each) => each.name === name).map((each) => each[kind].map(duration).join(" / ")),
    ]);
    printTable(`Drop-in / original, with ${EXTRA} extra processes`, [[heading, ...titles], ...rows]);
  }
}

async function printWatches(extra: number): Promise<void> {
  const figures = await measureWatches(extra, runtimes, Number(options.rounds ?? 5));
  printTable(`An idle watch, with ${round(extra)} extra processes`, [
    ["Share of one core", ...titles],
    ...Object.values(WATCHES).map((title, index) => [title, ...figures[index].map((share) => `${round(share, 2)}%`)]),
  ]);
}

async function printDaemons(): Promise<void> {
  const figures = await measureDaemons(runtimes);
  const share = (roundTrips: number): string => ` (${(roundTrips / figures[0].roundTrips).toFixed(2)} × C)`;
  printTable("pid2path", [
    ["One client", "C", ...titles],
    [
      "Round trips a second",
      ...figures.map(({ roundTrips }, index) => round(roundTrips) + (index ? share(roundTrips) : "")),
    ],
    ["Memory growth over a million requests", ...figures.map(({ growth }) => `${(growth / 2 ** 20).toFixed(1)} MiB`)],
  ]);
}

async function measure(): Promise<void> {
  const versions = runtimes.map((runtime, index) => {
    const [program] = runner(runtime);
    const output = execFileSync("/bin/sh", ["-c", '"$0" --version', program], { encoding: "utf8" });
    return `${titles[index]} ${/[\d.]+/.exec(output)}`;
  });
  console.log(
    `${cpus().length} cores of ${cpus()[0].model}, Linux ${release().split("-")[0]}; ${versions.join(", ")}.`,
  );
  if (options.best) useBest();
  if (parts.includes("one-shot")) await printOneShots();
  const calls = parts.filter((part) => !["one-shot", "watch", "daemon", "compat"].includes(part));
  for (const extra of calls.length > 0 ? options.extra.map(Number) : []) {
    const rounds = Number(options.rounds ?? (extra > 2000 ? 11 : 31));
    printCalls(extra, await measureCalls({ extra, rounds, calls, runtimes, withPeers: !options["no-peers"] }));
  }
  for (const extra of parts.includes("watch") ? options.extra.map(Number) : []) await printWatches(extra);
  if (parts.includes("daemon")) await printDaemons();
  if (parts.includes("compat")) await printDropIns();
}

const unknown = parts.find((part) => !PARTS.includes(part));
if (unknown !== undefined) throw new Error(`unknown part "${unknown}"; the parts are ${PARTS.join(", ")}`);
if (options.inside) {
  await measure();
} else {
  installTools("peers");
  if (parts.includes("compat")) installTools("compat", ["--ignore-scripts"]);
  build();
  const again = [...runner("deno"), import.meta.filename, "--inside", ...process.argv.slice(2)];
  // A private table holds only what is measured.
  process.exitCode = run(isolated(again)) ? 0 : 1;
}
