import * as abi from "../../../platforms/sunos/abi.ts";
import { type Target, testsIn } from "../target.ts";

const { SUNOS, C, PAGE_SIZE: _notInHeaders, ...structs } = abi;

export const targets: Target[] = [{
  name: "illumos-x64",
  os: "sunos",
  runtime: "deno",
  arch: "x64",
  table: "illumos-x64",
  triple: "x86_64-pc-solaris2.11",
  headers: { supplement: "sunos" },
  libraries: [{ names: ["libc.so.1"], sources: ["sunos/procfs.c", "sunos/psinfo.c"] }, {
    names: ["libsocket.so.1"],
    sources: ["libc/sockets.c"],
  }],
  hostSources: ["sunos/linux_exit_flag.c"],
  abi: { unix: SUNOS, constants: C, structs: Object.values(structs), includes: [] },
  tests: testsIn("sunos"),
  breakages: [
    { kind: "offset", file: "platforms/sunos/abi.ts", from: "pr_argv: u64(240)", to: "pr_argv: u64(248)" },
    { kind: "constant", file: "platforms/sunos/abi.ts", from: "SZOMB: 3", to: "SZOMB: 5" },
    { kind: "signature", file: "platforms/sunos/procfs.ts", from: '/* bufsiz */ "u64"', to: '/* bufsiz */ "i32"' },
  ],
}];
