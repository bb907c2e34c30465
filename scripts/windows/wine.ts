/** Wine in Debian roots of its own, since no one version runs every runtime. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  appendFileSync,
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { installPrograms } from "../lib/packages.ts";

export interface Wine {
  readonly version: number;
  /** The Debian release that has it. */
  readonly release: string;
  /** Whether to install its 32-bit build too, where the kernel can run that. */
  readonly wants32Bit: boolean;
}

export const WINE_10: Wine = { version: 10, release: "trixie", wants32Bit: true };
export const WINE_8: Wine = { version: 8, release: "bookworm", wants32Bit: false };

/** A folder of this machine, and where a command sees it. */
export type Mount = readonly [source: string, target: string];

export interface Session {
  /** Where both output streams go. It must be a file: Node under Wine cannot write to a Unix pipe. */
  readonly log: string;
  readonly mounts?: readonly Mount[];
  readonly environment?: Readonly<Record<string, string>>;
  /** In seconds. */
  readonly timeout: number;
}

/** The roots take gigabytes, and minutes to make, so they are kept outside the checkout. */
const ROOTS = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "pidscope", "wine");
const SETUP_TIMEOUT = 1200;

/** What Wine prints when its own server has crashed. */
export const SERVER_CRASH = "wineserver crashed";

const WINE_ENVIRONMENT = {
  HOME: "/root",
  PATH: "/usr/sbin:/usr/bin",
  LANG: "C.UTF-8",
  XDG_RUNTIME_DIR: "/tmp",
  WINEDEBUG: "-all",
  // Wine would offer to download .NET and a browser engine, and would open a debugger on a crash.
  WINEDLLOVERRIDES: "mscoree,mshtml,winedbg.exe=",
};

export function shellQuote(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A path of the Debian root, as programs under Wine spell it. */
export function windowsPath(path: string): string {
  return `Z:${path.replaceAll("/", "\\")}`;
}

/** Runs shell lines in mount and pid namespaces of their own, so that no mount or process outlives them. */
async function runIsolated(lines: readonly string[], session: Session, flags: readonly string[]): Promise<boolean> {
  const log = openSync(session.log, "a");
  try {
    const unshare = ["unshare", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc", ...flags];
    const command = ["--signal=KILL", String(session.timeout), ...unshare, "sh", "-ec", lines.join("\n")];
    const child = spawn("timeout", ["--foreground", ...command], { stdio: ["ignore", log, log] });
    const hasCrashed = (): boolean => readFileSync(session.log, "utf8").includes(SERVER_CRASH);
    // Without their server the programs may hang. SIGALRM makes `timeout` act as if the time were up.
    const watchdog = setInterval(() => hasCrashed() && child.kill("SIGALRM"), 1000);
    const [status] = await once(child, "exit").finally(() => clearInterval(watchdog));
    // After a crash, no exit status shows that the command ran to its end.
    return status === 0 && !hasCrashed();
  } finally {
    closeSync(log);
  }
}

function rootOf(wine: Wine): string {
  return join(ROOTS, wine.release);
}

/** Whether an installed Wine has its 32-bit build. */
export function runs32Bit(wine: Wine): boolean {
  return existsSync(join(rootOf(wine), "usr/lib/wine/wine"));
}

/** The shell lines that run a command inside the root. With `isClean`, it inherits none of our variables. */
function enter(wine: Wine, command: string, { mounts = [], environment }: Session, isClean: boolean): string[] {
  const inRoot = (path: string): string => shellQuote(join(rootOf(wine), path));
  const variables = Object.entries({ ...WINE_ENVIRONMENT, ...environment }).map(([name, value]) => `${name}=${value}`);
  return [
    `mount -t proc proc ${inRoot("proc")}`,
    `mount --rbind /dev ${inRoot("dev")}`,
    `mount -t tmpfs tmpfs ${inRoot("tmp")}`,
    ...mounts.flatMap(([source, target]) => [
      `mkdir -p ${inRoot(target)}`,
      `mount --bind ${shellQuote(source)} ${inRoot(target)}`,
    ]),
    `chroot ${inRoot("")} /usr/bin/env ${isClean ? "-i " : ""}${variables.map(shellQuote).join(" ")} ` +
    `sh -ec ${shellQuote(command)}`,
  ];
}

/** Runs a shell command beside Wine, with loopback as the only network. Resolves to whether it succeeded. */
export function runWithWine(wine: Wine, command: string, session: Session): Promise<boolean> {
  return runIsolated(["ip link set lo up", ...enter(wine, command, session, true)], session, ["--net"]);
}

/** With no display, Wine makes windows only if its registry says that none need be drawn. */
function allowWindows(wine: Wine): void {
  const registry = join(rootOf(wine), "root/.wine/user.reg");
  const value = `"Graphics"="null"`;
  if (!readFileSync(registry, "utf8").includes(value)) {
    appendFileSync(registry, `\n[Software\\\\Wine\\\\Drivers]\n${value}\n`);
  }
}

/** Makes the Debian root and its Windows installation, unless that has been done in the same way before. */
export async function installWine(wine: Wine): Promise<void> {
  installPrograms({ debootstrap: "debootstrap", ip: "iproute2" });
  const root = rootOf(wine);
  const aptInstall =
    "DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-unsafe-io";
  // Once wine32 is installed Wine always starts through it, which fails on a kernel that runs no 32-bit programs.
  const install32Bit = [
    `${aptInstall} libc6:i386`,
    `if /lib/ld-linux.so.2 --version; then ${aptInstall} wine32:i386; fi`,
  ];
  const install = [
    ...wine.wants32Bit ? ["dpkg --add-architecture i386"] : [],
    "apt-get update",
    `${aptInstall} wine wine64`,
    ...wine.wants32Bit ? install32Bit : [],
    "apt-get clean",
  ].join("\n");
  // Node refuses the Windows 7 that Wine 8 would claim to be.
  const configure = "wineboot --init\nwinecfg -v win10\nwineserver --wait";
  const stamp = `${root}.installed`;
  const recipe = `${install}\n${configure}\n`;
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === recipe && existsSync(root)) return allowWindows(wine);

  const session = { log: `${root}.log`, timeout: SETUP_TIMEOUT };
  console.log(`Installing Wine ${wine.version} in ${root}`);
  for (const leftover of [stamp, session.log, root]) rmSync(leftover, { recursive: true, force: true });
  mkdirSync(root, { recursive: true });
  const bootstrap = `debootstrap --variant=minbase ${wine.release} ${shellQuote(root)}`;
  const isInstalled = await runIsolated([bootstrap], session, []) &&
    await runIsolated(enter(wine, install, session, false), session, []) &&
    await runWithWine(wine, configure, session);
  if (!isInstalled) throw new Error(`cannot install Wine ${wine.version}; see ${session.log}`);
  allowWindows(wine);
  writeFileSync(stamp, recipe);
}
