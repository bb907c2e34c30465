/** A guest under QEMU's plain emulation. It has no disk and no network: all its files are in its initial RAM disk. */

import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { copyCheckout } from "../lib/checkout.ts";
import { installPrograms } from "../lib/packages.ts";
import { newerNode } from "../lib/runtimes.ts";
import { compileForNode, type Runtime, testCommand } from "../lib/suite.ts";
import { installRoot, installRuntimes, installTools, root } from "../tools.mjs";
import { shellQuote } from "../windows/wine.ts";
import { cloudKernel, type Processor, userland } from "./debian.ts";
import type { Machine, Suite } from "./guests.ts";

const EMULATORS = {
  amd64: { program: "qemu-system-x86_64", package: "qemu-system-x86", flags: ["-cpu", "max"], console: "ttyS0" },
  arm64: {
    program: "qemu-system-aarch64",
    package: "qemu-system-arm",
    // Later models have pointer authentication, which is very slow to emulate.
    flags: ["-M", "virt", "-cpu", "cortex-a72"],
    console: "ttyAMA0",
  },
};

const PROGRAMS = [
  ...["bsdutils", "busybox-static", "coreutils", "dash", "perl-base", "procps", "util-linux"],
  ...["libatomic1", "libstdc++6"],
];

/** In the order in which they load. */
const MODULES = ["inet_diag.ko", "tcp_diag.ko", "udp_diag.ko"];

/** With fixed addresses, QEMU can reuse for each new process the code that it translated for the last. */
const KERNEL_OPTIONS = "norandmaps nokaslr mitigations=off init_on_alloc=0 audit=0 cryptomgr.notests quiet panic=-1";

const CHECKOUT = "/checkout";
const COMPILED = `${CHECKOUT}/.build/node`;

/** What init.sh prints if the command succeeds. */
export const SUCCESS = "guest: the command exited with 0";

/** The runtime's executable, and the folder that holds koffi for that processor. */
function buildsFor(processor: Processor, runtime: Runtime): { executable: string; modules: string } {
  if (processor === "amd64") {
    return { executable: runtime === "node" ? newerNode(22) : installRuntimes()[runtime], modules: installRoot() };
  }
  // npm would refuse packages that are for another processor.
  const modules = installTools("kernels", ["--force", "--ignore-scripts", "--no-bin-links", "--loglevel=error"]);
  const paths = {
    deno: "@deno/linux-arm64-glibc/deno",
    bun: "@oven/bun-linux-aarch64/bin/bun",
    node: "node22/bin/node",
  };
  return { executable: join(modules, paths[runtime]), modules };
}

/** Lays out in `folder` what a guest needs beyond Debian's programs. */
function stage(folder: string, kernel: string, processor: Processor, { runtime, files, variables }: Suite): void {
  const place = (source: string, target: string): void => {
    mkdirSync(dirname(join(folder, target)), { recursive: true });
    copyFileSync(source, join(folder, target));
  };
  place(join(root, "scripts/kernels/init.sh"), "init");
  const kernelFiles = readdirSync(kernel, { recursive: true, encoding: "utf8" });
  for (const path of kernelFiles.filter((path) => MODULES.includes(basename(path)))) {
    place(join(kernel, path), `modules/${MODULES.indexOf(basename(path))}.ko`);
  }

  const { executable, modules } = buildsFor(processor, runtime);
  place(executable, `usr/bin/${runtime}`);
  copyCheckout(join(folder, CHECKOUT));
  let [, ...args] = testCommand(runtime, files);
  if (runtime === "node") {
    cpSync(compileForNode(), join(folder, COMPILED), { recursive: true });
    cpSync(join(modules, "@koromix"), join(folder, CHECKOUT, "node_modules/@koromix"), { recursive: true });
    args = args.map((arg) => arg.replace(compileForNode(), COMPILED));
  }
  const command = ["env", "DENO_NO_UPDATE_CHECK=1", ...variables, runtime, ...args];
  writeFileSync(join(folder, "command"), `exec ${command.map(shellQuote).join(" ")}\n`);
}

/** Adds a folder's files to the RAM disk, which may be several cpio archives one after another. */
function appendArchive(folder: string, image: string): void {
  const pruned = ["doc", "locale", "man", "info", "perl"].map((name) => `-path ./usr/share/${name} -prune -o`);
  const line = `find . ${pruned.join(" ")} -print0 | cpio --null --create --format=newc --owner=0:0 --quiet >>"$1"`;
  execFileSync("sh", ["-c", line, "sh", image], { cwd: folder });
}

/** Builds the guest in `folder`, and gives the command that boots it and runs the test files there. */
export function underQemu(machine: Machine, suite: Suite, folder: string): string[] {
  const emulator = EMULATORS[machine.processor];
  installPrograms({ [emulator.program]: emulator.package, cpio: "cpio" });
  const kernel = cloudKernel(machine.release, machine.processor);
  const [staged, image] = [join(folder, "files"), join(folder, "initrd")];
  stage(staged, kernel, machine.processor, suite);
  appendArchive(userland("bookworm", machine.processor, PROGRAMS), image);
  appendArchive(staged, image);
  const kernelImage = readdirSync(join(kernel, "boot")).find((name) => name.startsWith("vmlinuz"));
  return [
    emulator.program,
    ...emulator.flags,
    ...["-accel", "tcg,tb-size=1024", "-smp", "1", "-m", "4G", "-nic", "none", "-no-reboot"],
    ...["-display", "none", "-monitor", "none", "-serial", "stdio"],
    ...["-kernel", join(kernel, "boot", kernelImage ?? "vmlinuz"), "-initrd", image],
    ...["-append", `console=${emulator.console} ${KERNEL_OPTIONS}`],
  ];
}
