import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import process from "node:process";
import * as abi from "../../platforms/linux/abi.ts";
import { cn_msg, CONNECTOR, proc_event, sockaddr_nl } from "../../platforms/linux/connector_abi.ts";
import { pollfd, POSIX } from "../../platforms/unix/abi.ts";
import { DATAGRAM, DATAGRAM_ABIS } from "../../platforms/unix/datagram_abi.ts";
import { compiler } from "../support/linux.ts";
import { hasProgram } from "../support/targets.ts";
import { linuxTest as test } from "../support/test.ts";

const HEADERS = "dirent errno fcntl limits poll pwd signal spawn stddef time unistd sys/auxv sys/resource sys/socket " +
  "sys/file sys/stat sys/syscall sys/un sys/wait";

/** Not every C library declares these. */
const OF_THE_KERNEL = /STATX|RESOLVE/;

function layoutFacts({ name, size, fields }) {
  return [
    `sizeof(struct ${name}) <= ${size}`,
    ...Object.entries(fields).flatMap(([field, { offset, size }]) => [
      `offsetof(struct ${name}, ${field}) == ${offset}`,
      `sizeof(((struct ${name} *)0)->${field}) == ${size}`,
    ]),
  ];
}

const numberFacts = (numbers) => Object.entries(numbers).map(([name, value]) => `${name} == ${value}`);

function assertCompiles(cc, headers, facts) {
  const input = [
    "#define _GNU_SOURCE",
    "#define _LARGEFILE64_SOURCE",
    ...headers.split(" ").map((header) => `#include <${header}.h>`),
    ...facts.map((fact) => `_Static_assert(${fact}, "${fact}");`),
  ].join("\n");
  const { status, stderr } = spawnSync(cc, ["-fsyntax-only", "-x", "c", "-"], { input });
  assert.equal(status, 0, String(stderr));
}

function facts() {
  const { errnos, signals, constants, passwd } = abi.GLIBC_OR_MUSL;
  const { syscalls, st_nlink } = abi.ARCHITECTURES[process.arch];
  const { constants: socketConstants, linux: { newfstatat: _, ...atConstants }, sockaddr_un, stat } = DATAGRAM_ABIS
    .linux();
  // The C libraries' headers lack these, so the tests of their fallbacks check them instead.
  const { PIDFD_GET_INFO: __, KCMP_FILES: ___, ...rest } = abi.LINUX;
  const linux = Object.fromEntries(Object.entries(rest).filter(([name]) => !OF_THE_KERNEL.test(name)));
  const numbers = {
    ...errnos,
    ...signals,
    ...constants,
    ...POSIX,
    ...linux,
    ...DATAGRAM,
    ...socketConstants,
    ...atConstants,
  };
  return [
    ...numberFacts(numbers),
    ...Object.entries(syscalls).map(([name, number]) => `SYS_${name} == ${number}`),
    `offsetof(struct stat, st_nlink) == ${st_nlink.offset}`,
    ...[abi.stat, abi.dirent64, abi.timespec, abi.rlimit, passwd, pollfd, sockaddr_un, stat].flatMap(layoutFacts),
  ];
}

for (const [cc, needs] of [["cc", compiler], ["musl-gcc", { "musl-gcc": hasProgram("musl-gcc") }]]) {
  test(`every Linux number and offset agrees with the headers of ${cc}`, { needs }, () => {
    assertCompiles(cc, HEADERS, facts());
  });
}

test("those of sock_diag agree with the kernel's headers", { needs: compiler }, () => {
  const headers = "stddef netinet/in netinet/tcp linux/netlink linux/sock_diag linux/inet_diag";
  const layouts = [abi.nlmsghdr, abi.inet_diag_req, abi.inet_diag_msg].flatMap(layoutFacts);
  // Only the kernel's own headers have it; the test of a port that is bound but not listening checks it.
  const { TCP_BOUND_INACTIVE: _, ...numbers } = abi.NETLINK;
  assertCompiles("cc", headers, [...numberFacts(numbers), ...layouts]);
});

test("those of statx and openat2 agree with the kernel's headers", { needs: compiler }, () => {
  const numbers = numberFacts(abi.LINUX).filter((fact) => OF_THE_KERNEL.test(fact));
  const layouts = [abi.statx, abi.open_how].flatMap(layoutFacts);
  assertCompiles("cc", "stddef linux/fcntl linux/stat linux/openat2", [...numbers, ...layouts]);
});

test("those of the process connector agree with the kernel's headers", { needs: compiler }, () => {
  const layouts = [sockaddr_nl, cn_msg, proc_event].flatMap(layoutFacts);
  const headers = "stddef sys/socket linux/netlink linux/connector linux/cn_proc";
  assertCompiles("cc", headers, [...numberFacts(CONNECTOR), ...layouts]);
});
