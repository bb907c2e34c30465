/** npm run test:windows [-- [bun] [deno] [node] [koffi] [FILE...]]: the tests on the runtimes' Windows builds, under Wine. */

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import process from "node:process";
import { copyCheckout } from "../lib/checkout.ts";
import { installPrograms } from "../lib/packages.ts";
import { compileForNode, isRoot, runSuite, testFiles } from "../lib/suite.ts";
import { installRoot, installTools, root } from "../tools.mjs";
import { interruptedFile } from "./interruptions.ts";
import { compile, compilePuppet, COMPILERS, OUTPUT, PROGRAMS } from "./programs.ts";
import {
  installWine,
  type Mount,
  runs32Bit,
  runWithWine,
  shellQuote,
  windowsPath,
  type Wine,
  WINE_10,
  WINE_8,
} from "./wine.ts";

interface Combination {
  readonly title: string;
  readonly wine: Wine;
  /** In the tools' node_modules. */
  readonly program: string;
  readonly args: readonly string[];
  /** Without it, Node falls back on node:ffi. */
  readonly hasKoffi?: boolean;
  /** What the tests run from: the checkout itself, a copy (see `copySource`), or JavaScript compiled from it. */
  readonly form: "checkout" | "copy" | "compiled";
}

const NODE_TEST = ["--no-warnings", "--test", "--test-concurrency=1", "--test-reporter=spec"];

/** Parts of the names of the tests that need what Wine 8 lacks. */
const BEYOND_WINE_8 = [
  // It names no owner for a server's TCP sockets.
  "never the client's",
  "kill by port",
  "ports lists a listener",
  "doctor finds every capability",
  // It has no SystemProcessIdInformation.
  "exe needs no right",
  "name needs no table",
  // It keeps a parent's pid in use while the child lives.
  "neither the orphan's parent",
  // Its cmd.exe expands the result of an expansion again, which Windows' does not.
  "a percent sign in an argument",
];

/** Bun and Deno crash on Wine 8, and koffi hangs in its first system call on Wine 10. */
const COMBINATIONS: Readonly<Record<string, Combination>> = {
  koffi: {
    title: "Node 22, koffi",
    wine: WINE_8,
    program: "node22/bin/node.exe",
    args: [...NODE_TEST, `--test-skip-pattern=${BEYOND_WINE_8.join("|")}`],
    hasKoffi: true,
    form: "compiled",
  },
  node: {
    title: "Node 26, node:ffi",
    wine: WINE_10,
    program: "node26/bin/node.exe",
    args: NODE_TEST,
    form: "compiled",
  },
  deno: {
    title: "Deno",
    wine: WINE_10,
    program: "@deno/win32-x64/deno.exe",
    args: ["test", "--allow-all", "--no-check"],
    form: "checkout",
  },
  bun: {
    title: "Bun",
    wine: WINE_10,
    program: "@oven/bun-windows-x64/bin/bun.exe",
    args: ["test"],
    form: "copy",
  },
};

/** This test runs the C compiler, and so runs outside Wine. */
const ABI_TEST = "tests/windows/abi.test.ts";
const WOW64_TEST = "tests/windows/wow64.test.ts";
/** Every runtime runs these, since each has its own way to make C calls, to wait, to exit and to start itself again. */
const DEPENDS_ON_RUNTIME = /\/(asking|control|exec|job|leaks|read|spawn)\.test\.ts$/;
const CHECKOUT = "/checkout";
const STAGE = "/stage";

const ENVIRONMENT = {
  NO_COLOR: "1",
  DENO_NO_UPDATE_CHECK: "1",
  PIDSCOPE_CHECKOUT: windowsPath(CHECKOUT),
  PIDSCOPE_NO_SKIP: "1",
};
const MOST_RESTARTS = 8;
const AT_ONCE = 2;
/** In seconds. */
const TIMEOUT = 1500;

/**
 * A copy of the source and the tests without their configuration: under Wine, Bun prints an error for each package.json
 * and tsconfig.json, which would spoil a child's output.
 */
function copySource(): string {
  const folder = join(OUTPUT, "source");
  rmSync(folder, { recursive: true, force: true });
  copyCheckout(folder, ["package.json", "tsconfig.json", "bunfig.toml"]);
  return folder;
}

function sourceFor(form: Combination["form"]): string {
  if (form === "copy") return copySource();
  if (form === "checkout") return root;
  writeFileSync(join(compileForNode(), "package.json"), '{ "type": "module" }');
  return compileForNode();
}

/** Prints the run's output once it is over, and resolves to a line for the summary. */
async function test(name: string, files: readonly string[], tools: string): Promise<string> {
  const { title, wine, program, args, hasKoffi, form } = COMBINATIONS[name];
  const modules = `${STAGE}/node_modules`;
  const mounts: Mount[] = [[root, CHECKOUT], [sourceFor(form), STAGE], [installRoot(), modules], [tools, "/tools"]];
  if (hasKoffi) mounts.push([join(tools, "@koromix"), `${modules}/@koromix`]);
  const command = [
    "wine",
    join(CHECKOUT, relative(root, PROGRAMS), "console.exe"),
    windowsPath(`/tools/${program}`),
    ...args,
  ];
  const session = { log: join(OUTPUT, `${name}.log`), mounts, environment: ENVIRONMENT, timeout: TIMEOUT };

  const start = performance.now();
  let left = files.filter((file) => file !== ABI_TEST && (file !== WOW64_TEST || runs32Bit(wine))).sort();
  if (left.length === 0) return `       ${title}: nothing to run`;
  for (let restarts = 0;; restarts++) {
    rmSync(session.log, { force: true });
    const paths = left.map((file) => `./${form === "compiled" ? file.replace(/\.ts$/, ".js") : file}`);
    const line = [...command, ...paths].map(shellQuote).join(" ");
    const passed = await runWithWine(wine, `cd ${STAGE}\n${line}`, session);
    const output = readFileSync(session.log, "utf8");
    console.log(`\n== ${title}, under Wine ${wine.version}\n${output}`);
    const interrupted = interruptedFile(left, output);
    if (interrupted === undefined || restarts === MOST_RESTARTS) {
      const seconds = `${((performance.now() - start) / 1000).toFixed(0)} s`;
      const note = restarts === 0 ? "" : `; restarts after a crash of Wine or Deno: ${restarts}`;
      const lack = files.includes(WOW64_TEST) && !runs32Bit(wine) ? "; no 32-bit targets" : "";
      return outcome(passed, `${title}, under Wine ${wine.version} (${seconds}${note}${lack})`);
    }
    left = left.slice(left.indexOf(interrupted));
  }
}

function outcome(passed: boolean, title: string): string {
  if (!passed) process.exitCode = 1;
  return `${passed ? "ok    " : "FAILED"} ${title}`;
}

if (process.platform !== "linux" || process.arch !== "x64" || !isRoot) {
  console.error("The Windows tests need root on x64 Debian or Ubuntu, to install Wine and to make namespaces.");
  process.exit(1);
}

const args = process.argv.slice(2);
const chosenNames = Object.keys(COMBINATIONS).filter((name) => args.includes(name));
const chosenFiles = args.filter((arg) => !chosenNames.includes(arg));
const queue = chosenNames.length > 0 ? chosenNames : Object.keys(COMBINATIONS);
const files = chosenFiles.length > 0 ? chosenFiles : [...testFiles("tests/windows"), ...testFiles("tests/contract")];

/** Unless runtimes or files are named, a file that does not depend on the runtime goes to one of those on Wine 10. */
function shareOf(name: string): string[] {
  if (args.length > 0) return files;
  const sharers = Object.keys(COMBINATIONS).filter((each) => COMBINATIONS[each].wine === WINE_10);
  const shared = files.filter((file) => !DEPENDS_ON_RUNTIME.test(file));
  return files.filter((file) => !shared.includes(file) || sharers[shared.indexOf(file) % sharers.length] === name);
}

installPrograms({ [COMPILERS[64]]: "gcc-mingw-w64-x86-64-win32", [COMPILERS[32]]: "gcc-mingw-w64-i686-win32" });
const installed = Promise.all([...new Set(queue.map((name) => COMBINATIONS[name].wine))].map(installWine));
// npm would refuse packages that are for another system.
const tools = installTools("windows", ["--force", "--ignore-scripts", "--no-bin-links"]);
compilePuppet(64);
compile(64, "scripts/windows/console.c", "console.exe", ["-lshlwapi"]);
await installed;
if (runs32Bit(WINE_10) && files.includes(WOW64_TEST)) compilePuppet(32);

const outcomes: string[] = [];
if (files.includes(ABI_TEST)) outcomes.push(outcome(runSuite("deno", [ABI_TEST]), "numbers and layouts"));
await Promise.all(Array.from({ length: AT_ONCE }, async () => {
  for (let name; (name = queue.shift()) !== undefined;) outcomes.push(await test(name, shareOf(name), tools));
}));
console.log(`\n${outcomes.join("\n")}`);
