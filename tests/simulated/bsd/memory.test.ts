// Kernel memory and crash dumps, as kvm_memory.c and processes.c simulate them.

import { isRoot, system } from "../../support/system.ts";
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { openKvm } from "../../../kvm/mod.ts";
import { processError } from "../../support/targets.ts";
import { defer, disposing, scratch, test } from "../../support/test.ts";
import { set, setting } from "../support.ts";

const BASE = 0xffffffff80200000n;
const SIZE = 8192;
const END = BASE + BigInt(SIZE);
const VERSION = "Simulated BSD, generic kernel\n";
const DUMPED = 4242;

const bytesOf = (text) => new TextEncoder().encode(text);
const asRoot = { needs: { root: isRoot } };

function dumpOf(memory, options = {}) {
  const corefile = join(scratch(), "vmcore.0");
  writeFileSync(corefile, `simulated dump\n${memory}`);
  return disposing(openKvm({ corefile, ...options }));
}

test("nlist gives whole 64-bit addresses, and null for what is missing", asRoot, () => {
  const kvm = disposing(openKvm());
  const symbols = kvm.nlist(["_end", "missing", "_hz", "__proto__", "_hz"]);
  assert.equal(Object.getPrototypeOf(symbols), null);
  assert.deepEqual(Object.entries(symbols), [["_end", END], ["missing", null], ["_hz", BASE], ["__proto__", null]]);
  assert.deepEqual(Object.keys(kvm.nlist([])), []);
});

test("read and readstr give the running kernel's memory", asRoot, () => {
  for (const options of [{}, { corefile: "/dev/mem" }, { mode: "rw" }]) {
    const kvm = disposing(openKvm(options));
    const { _hz, _version } = kvm.nlist(["_hz", "_version"]);
    assert.equal(new Int32Array(kvm.read(_hz, 4).buffer)[0], 1000);
    assert.equal(kvm.readstr(_version), VERSION);
    assert.deepEqual(kvm.read(_version, VERSION.length), bytesOf(VERSION));
    assert.deepEqual(kvm.read(_hz, 0), new Uint8Array());
    assert.equal(kvm.getprocs("pid", process.pid).length, 1);
  }
});

test("a read stops where memory ends, and one beyond is EFAULT in libkvm's words", asRoot, () => {
  const kvm = disposing(openKvm());
  assert.equal(kvm.read(END - 3n, 100).buffer.byteLength, 3);
  const fault = { code: "EFAULT", syscall: "kvm_read", message: /kvm_read: the text of EFAULT/ };
  assert.throws(() => kvm.read(END, 1), fault);
  assert.throws(() => kvm.readstr(0n), fault);
});

test("write needs a mode that asks for it", asRoot, () => {
  const reader = disposing(openKvm());
  const writer = disposing(openKvm({ mode: "w" }));
  assert.throws(() => reader.write(END - 4n, bytesOf("no")), { code: "EBADF", message: /not open for writing/ });
  assert.throws(() => writer.read(BASE, 1), { code: "EBADF", message: /not open for reading/ });
  assert.equal(reader.readstr(END - 4n), "");

  defer(() => writer.write(END - 4n, new Uint8Array(4)));
  assert.equal(writer.write(END - 4n, bytesOf("-yes").subarray(1)), 3);
  assert.equal(reader.readstr(END - 4n), "yes");
  assert.equal(writer.write(END - 1n, bytesOf("more")), 1);
  assert.throws(() => reader.readstr(END - 4n), processError("EFAULT"));
  assert.throws(() => writer.write(END, bytesOf("x")), processError("EFAULT"));
});

test("without privilege there are processes, and memory is EACCES", () => {
  set("another user", 1);
  const denied = { code: "EACCES", syscall: "kvm_openfiles", message: /\/dev\/mem: the text of EACCES/ };
  const kvm = disposing(openKvm());
  assert.equal(kvm.getprocs("pid", process.pid).length, 1);
  assert.throws(() => kvm.read(BASE, 1), denied);
  assert.throws(() => openKvm({ corefile: "/dev/mem" }), denied);
  assert.throws(() => openKvm({ mode: "rw" }), denied);
  if (system === "openbsd") assert.throws(() => kvm.nlist(["_hz"]), denied);
  else assert.equal(kvm.nlist(["_hz"])._hz, BASE);
});

test("a dump has its own processes", () => {
  const kvm = dumpOf("");
  assert.deepEqual(kvm.getprocs("proc").map(({ pid, kernel }) => [pid, kernel]), [[0, true], [1, false], [
    DUMPED,
    false,
  ]]);
  const limit = { freebsd: 19, netbsd: 16, openbsd: 23, dragonfly: 16 }[system];
  const expected = {
    pid: DUMPED,
    tid: null,
    ppid: 1,
    name: "the-program-that-was-running".slice(0, limit),
    state: "running",
    kernel: false,
    uid: 1001,
    ruid: 1002,
    gid: 20,
    pgid: 4240,
    sid: 4200,
    tty: null,
    threads: 2,
    startTime: system === "freebsd" ? null : 1700000000123,
    cpuTime: 1750,
    rss: 3 * 4096,
    vms: 9 * 4096,
  };
  for (const [op, arg] of Object.entries({ pid: DUMPED, pgrp: 4240, session: 4200, uid: 1001, ruid: 1002 })) {
    assert.deepEqual(kvm.getprocs(op, arg), [expected], op);
    assert.deepEqual(kvm.getprocs(op, 77), [], op);
  }
  const threads = kvm.getprocs("pid", DUMPED, { threads: true });
  assert.equal(new Set(threads.map((thread) => thread.tid)).size, 2);
  assert.deepEqual(
    threads.map((thread) => thread.cpuTime),
    Array(2).fill(["freebsd", "netbsd"].includes(system) ? null : 875),
  );
});

test("a dump's strings are its own, or ENOTSUP: never those of a running process", () => {
  const kvm = dumpOf("");
  if (system === "openbsd") {
    assert.deepEqual(kvm.getargv({ pid: DUMPED }, 11), ["crasher", "--"]);
    assert.deepEqual(kvm.getenvv({ pid: DUMPED }), ["HOME=/home/crasher"]);
    assert.deepEqual(kvm.getargv({ pid: 0 }), []);
  } else {
    for (const call of ["getargv", "getenvv"]) assert.throws(() => kvm[call]({ pid: 1 }), processError("ENOTSUP", 1));
  }
});

test("a dump's memory can be read, as far as the file goes, and not written", () => {
  const text = "é".repeat(2500);
  const kvm = dumpOf(`${text}\0cut`, { mode: "rw" });
  assert.equal(kvm.readstr(kvm.nlist(["_hz", "missing"])._hz), text);
  assert.deepEqual(kvm.read(BASE + 5001n, 100), bytesOf("cut"));
  // libkvm has no words for this one, and those of the failed lookup must not be taken for them.
  assert.throws(() => kvm.read(BASE + 6000n, 1), processError("EFAULT"));
  assert.throws(() => kvm.readstr(BASE + 5001n), processError("EFAULT"));
  assert.throws(() => kvm.read(0n, 1), { code: "EFAULT", message: /invalid address/ });
  assert.throws(() => kvm.write(BASE, bytesOf("x")), { code: "ENOTSUP", message: /not implemented for dead kernels/ });
});

test("a file that is not a dump, or a missing kernel, fails in libkvm's words", () => {
  const corefile = join(scratch(), "notes");
  writeFileSync(corefile, "not a dump at all");
  assert.throws(() => disposing(openKvm({ corefile })).getprocs("proc"), /invalid corefile|can't read nprocs/);
  assert.throws(() => dumpOf("", { execfile: "/no/kernel" }), { code: "ENOENT", message: /\/no\/kernel: the text of/ });
});

test("close frees both of the default's descriptors", asRoot, () => {
  const before = setting("open kvm descriptors");
  const kvm = openKvm();
  kvm.read(BASE, 1);
  kvm.read(BASE, 1);
  assert.equal(setting("open kvm descriptors"), before + 2);
  kvm.close();
  assert.equal(setting("open kvm descriptors"), before);
});
