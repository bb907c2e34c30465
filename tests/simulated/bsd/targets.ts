import { BSD, KERN_PROC, nlist, timeval } from "../../../platforms/bsd/abi.ts";
import * as dragonfly from "../../../platforms/dragonfly/abi.ts";
import * as freebsd from "../../../platforms/freebsd/abi.ts";
import * as netbsd from "../../../platforms/netbsd/abi.ts";
import * as openbsd from "../../../platforms/openbsd/abi.ts";
import { INET } from "../../../platforms/unix/control_block.ts";
import { type Breakage, type Target, testsIn } from "../target.ts";

interface System extends Pick<Target, "os" | "arch" | "runtime" | "triple" | "headers" | "flags" | "breakages"> {
  /** As the system names them, which is not taken from the product. */
  readonly libc: string;
  readonly libkvm: string;
  /** The system's abi.ts, all of which is checked. */
  readonly abi: Pick<typeof freebsd, "LIBC" | "KQUEUE_ABI"> & { readonly CONSTANTS: Target["abi"]["constants"] };
  /** What it takes from shared code that not every BSD has, and the headers that declare it. */
  readonly shared?: Partial<Pick<Target["abi"], "constants" | "structs" | "includes">>;
  /** C files besides the one that is named for the system. */
  readonly sources?: readonly string[];
}

function target({ libc, libkvm, abi, shared, sources = [], ...rest }: System): Target {
  const { LIBC, KQUEUE_ABI, CONSTANTS, ...structs } = abi;
  const name = `${rest.os}-${rest.arch}`;
  return {
    ...rest,
    name,
    table: name,
    libraries: [
      { names: [libc], sources: ["bsd/libc.c", "bsd/processes.c", `bsd/${rest.os}.c`, ...sources] },
      { names: [libkvm], sources: ["bsd/kvm_memory.c", "bsd/kvm_processes.c"] },
    ],
    hostSources: ["bsd/from_linux.c"],
    abi: {
      unix: LIBC,
      constants: { ...BSD, ...KQUEUE_ABI.constants, ...CONSTANTS, ...shared?.constants },
      structs: [
        nlist,
        KQUEUE_ABI.kevent,
        ...Object.values<Target["abi"]["structs"][number]>(structs),
        ...shared?.structs ?? [],
      ],
      includes: ["bsd/bsd.h", ...shared?.includes ?? []],
    },
    tests: testsIn("bsd").filter((file) => rest.os === "openbsd" || file !== "bsd/exe.test.ts"),
  };
}

function mistakeIn(system: string, kind: Breakage["kind"], from: string, to: string): Breakage {
  return { kind, file: `platforms/${system}/${kind === "signature" ? "mod" : "abi"}.ts`, from, to };
}

function freeBsd(arch: string, processor: string, breakages: Breakage[]): Target {
  return target({
    os: "freebsd",
    runtime: "node",
    arch,
    triple: `${processor}-unknown-freebsd15.0`,
    headers: { real: [`${processor}-freebsd-none`, "generic-freebsd"] },
    flags: ["-D__FreeBSD_version=1500500"],
    libc: "libc.so.7",
    libkvm: "libkvm.so.7",
    abi: freebsd,
    shared: { constants: { KERN_PROC, ...INET }, structs: [timeval], includes: ["bsd/freebsd_sockets.h"] },
    sources: ["bsd/freebsd_sockets.c"],
    breakages,
  });
}

export const targets: Target[] = [
  {
    ...freeBsd("x64", "x86_64", [
      mistakeIn("freebsd", "offset", "ki_ppid: i32(76)", "ki_ppid: i32(84)"),
      mistakeIn("freebsd", "constant", "KERN_PROC_ENV: 35", "KERN_PROC_ENV: 7"),
      mistakeIn("freebsd", "signature", "takesRowSize: false", "takesRowSize: true"),
    ]),
    contract: "whole",
  },
  { ...freeBsd("arm64", "aarch64", []), runtime: "bun", contract: "none" },
  target({
    os: "netbsd",
    runtime: "deno",
    arch: "x64",
    triple: "x86_64-unknown-netbsd10.1",
    headers: { real: ["x86_64-netbsd-none", "generic-netbsd"] },
    flags: ["-D__NetBSD_Version__=1001000000"],
    libc: "libc.so.12",
    libkvm: "libkvm.so.6",
    abi: netbsd,
    breakages: [
      mistakeIn("netbsd", "offset", "p_ppid: i32(120)", "p_ppid: i32(132)"),
      mistakeIn("netbsd", "constant", "KERN_PROC_CWD: 6", "KERN_PROC_CWD: 5"),
      mistakeIn("netbsd", "signature", "takesRowSize: true", "takesRowSize: false"),
    ],
  }),
  target({
    os: "openbsd",
    runtime: "node",
    arch: "x64",
    triple: "x86_64-unknown-openbsd7.8",
    headers: { real: ["x86_64-openbsd-none", "generic-openbsd"] },
    flags: ["-D___OpenBSD=202510"],
    libc: "libc.so",
    libkvm: "libkvm.so",
    abi: openbsd,
    shared: { constants: INET, structs: [timeval], includes: ["sys/file.h", "netinet/in.h", "netinet/tcp_fsm.h"] },
    sources: ["bsd/openbsd_files.c"],
    breakages: [
      mistakeIn("openbsd", "offset", "va_fsid: u32(172)", "va_fsid: u32(168)"),
      mistakeIn("openbsd", "constant", "KERN_PROC_CWD: 78", "KERN_PROC_CWD: 79"),
      mistakeIn("openbsd", "signature", "takesRowSize: true", "takesRowSize: false"),
    ],
  }),
  target({
    os: "dragonfly",
    runtime: "bun",
    arch: "x64",
    triple: "x86_64-unknown-dragonfly",
    headers: { supplement: "bsd/dragonfly" },
    // A table does not say which members are unsigned.
    flags: ["-Wno-constant-conversion"],
    libc: "libc.so.8",
    libkvm: "libkvm.so.3",
    abi: dragonfly,
    shared: { constants: { KERN_PROC } },
    breakages: [
      mistakeIn("dragonfly", "offset", "kp_ppid: i32(224)", "kp_ppid: i32(232)"),
      mistakeIn("dragonfly", "constant", "KERN_PROC_CWD: 8", "KERN_PROC_CWD: 9"),
      {
        kind: "signature",
        file: "platforms/bsd/libkvm.ts",
        from: 'kvm_close: { parameters: [/* kd */ "u64"]',
        to: 'kvm_close: { parameters: [/* kd */ "u32"]',
      },
    ],
  }),
];
