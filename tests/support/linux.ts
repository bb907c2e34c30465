// What only the Linux tests need: C helpers, namespaces, and a platform whose C library is interfered with.

import { spawnSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import process from "node:process";
import { openLibrary } from "../../ffi/adapter.ts";
import { createPlatform, platform, usePlatform } from "../../platforms/select.ts";
import { build } from "./programs.ts";
import { isRoot } from "./system.ts";
import { hasProgram, startProgram } from "./targets.ts";
import { defer } from "./test.ts";

export const compiler = { "a C compiler": hasProgram("cc") };
export const root = { root: isRoot };
export const namespaces = {
  "root with namespaces": isRoot && spawnSync("unshare", ["-pfm", "--mount-proc", "true"]).status === 0,
};

export const buildHelper = (name, flags) => build("helper", { name, flags });

export function startHelper(...args) {
  return startProgram([buildHelper(), ...args.map(String)]);
}

/** How a fixture says that a new thread of its runtime took the pid that it meant to reuse, and must be set up again. */
const PID_TAKEN = 75;

export function inNamespace(argv) {
  const script = `for _ in 1 2 3 4 5; do "$@"; code=$?; [ $code = ${PID_TAKEN} ] || break; done; exit $code`;
  return ["unshare", "-pf", "--mount-proc", "--kill-child", "sh", "-c", script, "sh", ...argv];
}

export const openDescriptors = () => readdirSync("/proc/self/fd").length;

export const textOf = (bytes) => new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));

/**
 * Until the end of the test, every C call goes through `hook(symbol, args, call, fail)`. `fail(errno)` is what a call
 * that fails returns.
 */
export function interceptCalls(hook, { os = "linux", open = openLibrary } = {}) {
  const real = platform();
  let forcedErrno;
  const fail = (errno) => {
    forcedErrno = errno;
    return -1;
  };
  usePlatform(createPlatform(os, process.arch, (path) => {
    const library = open(path);
    return {
      ...library,
      bindErrno(accessor) {
        const errno = library.bindErrno(accessor);
        return () => forcedErrno ?? errno();
      },
      bind(symbol, signature) {
        const bound = library.bind(symbol, signature);
        return bound && ((...args) => {
          const call = (...given) => {
            forcedErrno = undefined;
            return bound(...(given.length > 0 ? given : args));
          };
          return hook(symbol, args, call, fail);
        });
      },
    };
  }));
  defer(() => usePlatform(real));
}

const [ENOENT, ENOSYS, AF_NETLINK, SYS_PIDFD_OPEN] = [2, 38, 16, 434n];

/** As a kernel before 5.3 that was built without the children files or sock_diag, and that shows no other process's clock. */
export function useOldKernel() {
  interceptCalls((symbol, args, call, fail) => {
    if (symbol === "syscall" && args[0] === SYS_PIDFD_OPEN) return fail(ENOSYS);
    if (symbol === "openat" && textOf(args[1]).endsWith("/children")) return fail(ENOENT);
    if (symbol === "socket" && args[0] === AF_NETLINK) return fail(ENOSYS);
    if (symbol === "clock_gettime" && args[0] < 0) return fail(ENOSYS);
    return call();
  });
}

/** Makes the next process or thread in this pid namespace get `pid`. */
function nextPidIs(pid) {
  writeFileSync("/proc/sys/kernel/ns_last_pid", String(pid - 1));
}

/** Starts a child with a pid that is free. For a fixture that runs `inNamespace`. */
export function startWithPid(pid, start) {
  nextPidIs(pid);
  const child = start();
  nextPidIs(pid + 1000);
  if (child.pid === pid) return child;
  process.kill(child.pid, "SIGKILL");
  process.exit(PID_TAKEN);
}
