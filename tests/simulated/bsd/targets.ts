import { BSD, nlist, timeval } from "../../../platforms/bsd/abi.ts";
import type { Dialect } from "../../../platforms/bsd/kernel.ts";
import * as dragonfly from "../../../platforms/dragonfly/mod.ts";
import { ps_strings } from "../../../platforms/dragonfly/strings.ts";
import * as freebsd from "../../../platforms/freebsd/mod.ts";
import * as netbsd from "../../../platforms/netbsd/mod.ts";
import * as openbsdExe from "../../../platforms/openbsd/exe.ts";
import * as openbsd from "../../../platforms/openbsd/mod.ts";
import type { Breakage, Target } from "../target.ts";

interface System extends Pick<Target, "triple" | "headers" | "flags" | "breakages"> {
  readonly dialect: Dialect;
  readonly arch: string;
  /** As the system names them, which is not taken from the product. */
  readonly libc: string;
  readonly libkvm: string;
  readonly constants: Readonly<Record<string, number>>;
  readonly structs: Target["abi"]["structs"];
}

function target({ dialect, libc, libkvm, constants, structs, ...rest }: System): Target {
  const name = `${dialect.system}-${rest.arch}`;
  return {
    ...rest,
    name,
    os: dialect.system,
    table: name,
    libraries: [
      { names: [libc], sources: ["bsd/libc.c", "bsd/processes.c", `bsd/${dialect.system}.c`] },
      { names: [libkvm], sources: ["bsd/kvm_memory.c", "bsd/kvm_processes.c"] },
    ],
    hostSources: ["bsd/from_linux.c"],
    abi: {
      unix: dialect.abi,
      constants: { ...BSD, ...dialect.kqueue.constants, ...constants },
      structs: [nlist, dialect.kqueue.kevent, ...structs],
      includes: ["bsd/bsd.h"],
    },
    tests: ["parsers", "kernel", "identity", "memory", ...dialect.system === "openbsd" ? ["exe"] : []]
      .map((topic) => `bsd/${topic}.test.ts`),
  };
}

function inTables(system: string, kind: Breakage["kind"], from: string, to: string): Breakage {
  return { kind, file: `platforms/${system}/mod.ts`, from, to };
}

function freeBsd(arch: string, processor: string, breakages: Breakage[]): Target {
  return target({
    dialect: freebsd.FREEBSD,
    arch,
    triple: `${processor}-unknown-freebsd15.0`,
    headers: { real: [`${processor}-freebsd-none`, "generic-freebsd"] },
    flags: ["-D__FreeBSD_version=1500500"],
    libc: "libc.so.7",
    libkvm: "libkvm.so.7",
    constants: freebsd.CONSTANTS,
    structs: [freebsd.kinfo_proc, freebsd.kinfo_file, timeval],
    breakages,
  });
}

export const targets: Target[] = [
  freeBsd("x64", "x86_64", [
    inTables("freebsd", "offset", "ki_ppid: i32(76)", "ki_ppid: i32(84)"),
    inTables("freebsd", "constant", "KERN_PROC_ENV: 35", "KERN_PROC_ENV: 7"),
    inTables("freebsd", "signature", "takesRowSize: false", "takesRowSize: true"),
  ]),
  { ...freeBsd("arm64", "aarch64", []), skipsContract: true },
  target({
    dialect: netbsd.NETBSD,
    arch: "x64",
    triple: "x86_64-unknown-netbsd10.1",
    headers: { real: ["x86_64-netbsd-none", "generic-netbsd"] },
    flags: ["-D__NetBSD_Version__=1001000000"],
    libc: "libc.so.12",
    libkvm: "libkvm.so.6",
    constants: netbsd.CONSTANTS,
    structs: [netbsd.kinfo_proc2, netbsd.kinfo_lwp],
    breakages: [
      inTables("netbsd", "offset", "p_ppid: i32(120)", "p_ppid: i32(132)"),
      inTables("netbsd", "constant", "KERN_PROC_CWD: 6", "KERN_PROC_CWD: 5"),
      inTables("netbsd", "signature", "takesRowSize: true", "takesRowSize: false"),
    ],
  }),
  target({
    dialect: openbsd.OPENBSD,
    arch: "x64",
    triple: "x86_64-unknown-openbsd7.8",
    headers: { real: ["x86_64-openbsd-none", "generic-openbsd"] },
    flags: ["-D___OpenBSD=202510"],
    libc: "libc.so",
    libkvm: "libkvm.so",
    constants: { ...openbsd.CONSTANTS, ...openbsdExe.FILE_CONSTANTS },
    structs: [openbsd.kinfo_proc, openbsdExe.kinfo_file, openbsdExe.stat, timeval],
    breakages: [
      { kind: "offset", file: "platforms/openbsd/exe.ts", from: "va_fsid: u32(172)", to: "va_fsid: u32(168)" },
      inTables("openbsd", "constant", "KERN_PROC_CWD: 78", "KERN_PROC_CWD: 79"),
      inTables("openbsd", "signature", "takesRowSize: true", "takesRowSize: false"),
    ],
  }),
  target({
    dialect: dragonfly.DRAGONFLY,
    arch: "x64",
    triple: "x86_64-unknown-dragonfly",
    headers: { supplement: "bsd/dragonfly" },
    // A table does not say which members are unsigned.
    flags: ["-Wno-constant-conversion"],
    libc: "libc.so.8",
    libkvm: "libkvm.so.3",
    constants: dragonfly.CONSTANTS,
    structs: [dragonfly.kinfo_proc, ps_strings],
    breakages: [
      inTables("dragonfly", "offset", "kp_ppid: i32(224)", "kp_ppid: i32(232)"),
      inTables("dragonfly", "constant", "KERN_PROC_CWD: 8", "KERN_PROC_CWD: 9"),
      {
        kind: "signature",
        file: "platforms/bsd/libkvm.ts",
        from: 'kvm_close: { parameters: [/* kd */ "u64"]',
        to: 'kvm_close: { parameters: [/* kd */ "u32"]',
      },
    ],
  }),
];
