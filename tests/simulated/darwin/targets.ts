import * as abi from "../../../platforms/darwin/abi.ts";
import * as filesAbi from "../../../platforms/darwin/files/abi.ts";
import { INET } from "../../../platforms/unix/control_block.ts";
import { type Target, testsIn } from "../target.ts";

const { DARWIN, DARWIN_X64, C, ...structs } = abi;
const { FILES, ...filesStructs } = filesAbi;

function macOs(name: string, arch: string, processor: string, timebaseFrequency: number): Omit<Target, "runtime"> {
  return {
    name,
    os: "darwin",
    arch,
    table: `darwin-${arch}`,
    triple: `${processor}-apple-macos13`,
    headers: { real: ["any-darwin-any"] },
    flags: [`-DTIMEBASE_FREQUENCY=${timebaseFrequency}L`],
    libraries: [{
      names: ["/usr/lib/libSystem.B.dylib"],
      sources: ["sysctl", "procargs", "libproc", "files", "sockets", "signals", "select"].map((name) =>
        `darwin/${name}.c`
      ),
    }],
    abi: {
      unix: arch === "x64" ? DARWIN_X64 : DARWIN,
      constants: { ...C, ...INET, ...FILES },
      structs: [...Object.values(structs), ...Object.values(filesStructs)],
      includes: ["darwin/darwin.h", "darwin/files.h", "darwin/pcblist.h"],
    },
    tests: testsIn("darwin"),
    breakages: [],
  };
}

const APPLE_SILICON = 24_000_000;
const INTEL = 1_000_000_000;

export const targets: Target[] = [
  {
    ...macOs("darwin-arm64", "arm64", "arm64", APPLE_SILICON),
    runtime: "deno",
    breakages: [
      { kind: "offset", file: "platforms/darwin/abi.ts", from: 'e_ppid": i32(560)', to: 'e_ppid": i32(564)' },
      { kind: "constant", file: "platforms/darwin/abi.ts", from: "SIGSTOP: 17", to: "SIGSTOP: 19" },
      { kind: "signature", file: "platforms/darwin/kernel.ts", from: '/* arg */ "u64"', to: '/* arg */ "u32"' },
    ],
  },
  { ...macOs("darwin-x64", "x64", "x86_64", INTEL), runtime: "node", shell: "darwin/launcher.c", contract: "whole" },
  { ...macOs("darwin-rosetta", "x64", "x86_64", APPLE_SILICON), runtime: "bun" },
];
