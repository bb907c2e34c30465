import assert from "node:assert/strict";
import fc from "fast-check";
import { copyOut, readPointer } from "../../ffi/memory.ts";
import { viewOf } from "../../ffi/struct.ts";
import { joinCommandLine, splitCommandLine } from "../../platforms/windows/command_line.ts";
import { suspendDepth } from "../../platforms/windows/held.ts";
import { byShare, fold, fromDevicePath, plainPath } from "../../platforms/windows/naming.ts";
import { parseSockets, SOCKET_TABLES } from "../../platforms/windows/sockets.ts";
import { parseTable } from "../../platforms/windows/table.ts";
import { fromWide, toWtf8, wideString } from "../../platforms/windows/text.ts";
import { test } from "../support/test.ts";
import { layOutTable, native, RUNNING, SLEEPING, SUSPENDED, utf16 } from "./support.ts";

const ADDRESS = 0x7ff0_0000_1000;
const forAll = (arbitrary, check, numRuns = 500) => fc.assert(fc.property(arbitrary, check), { seed: 1, numRuns });
const parsed = (rows) => [...parseTable(layOutTable(rows, ADDRESS), ADDRESS).values()];

function resultOrProcessError(parse) {
  try {
    parse();
  } catch (error) {
    if (error.name !== "ProcessError") throw error;
  }
}

test("a command line is split as the real CommandLineToArgvW splits it", () => {
  const split = native("shell32", "CommandLineToArgvW", "u64", "buffer", "buffer");
  const lengthOf = native("kernel32", "lstrlenW", "i32", "u64");
  const free = native("kernel32", "LocalFree", "u64", "u64");
  function expected(line) {
    const count = new Int32Array(1);
    const argv = split(utf16(`${line}\0`), new Uint8Array(count.buffer));
    const words = Array.from({ length: count[0] }, (_, index) => {
      const word = readPointer(argv + BigInt(8 * index));
      return new TextDecoder("utf-16le").decode(copyOut(word, 2 * lengthOf(word)));
    });
    free(argv);
    return words;
  }
  const unit = fc.constantFrom('"', '"', '"', "\\", "\\", " ", " ", "\t", "\n", "a", "é", "😀");
  const line = fc.string({ unit, minLength: 1, maxLength: 30, size: "max" });
  forAll(line, (text) => assert.deepEqual(splitCommandLine(text), expected(text)), 10_000);
  for (const piece of ["\\", '"', '\\"', " a", '"" ']) {
    const long = `a ${piece.repeat(32767)}`.slice(0, 32767);
    assert.deepEqual(splitCommandLine(long), expected(long));
  }
});

test("arguments that are joined split into the same", () => {
  const argument = fc.string({ unit: fc.constantFrom('"', "\\", " ", "\t", "a") });
  forAll(fc.array(argument), (rest) => {
    const args = ["C:\\a b\\c.exe", ...rest];
    assert.deepEqual(splitCommandLine(joinCommandLine(args)), args);
  });
});

test("an empty command line has no arguments, and a NUL ends one", () => {
  assert.deepEqual(["", "\0a", "a b\0c"].map(splitCommandLine), [[], [], ["a", "b"]]);
});

test("text survives UTF-16, and becomes UTF-8 with lone surrogates kept", () => {
  forAll(fc.string({ unit: "binary" }), (text) => assert.deepEqual(toWtf8(text), new TextEncoder().encode(text)));
  forAll(fc.uint16Array(), (units) => {
    const text = String.fromCharCode(...units);
    assert.equal(fromWide(Uint8Array.of(1, ...wideString(text), 1).subarray(1)), `${text}\0`);
  });
  assert.deepEqual([...toWtf8("\udc00a\ud800")], [0xed, 0xb0, 0x80, 0x61, 0xed, 0xa0, 0x80]);
});

test("a row of the table gives its fields", () => {
  const row = { pid: 2 ** 32 - 4, name: "é世.exe", started: 1_700_000_000_123, threads: [SLEEPING, RUNNING] };
  assert.deepEqual(parsed([row]), [{
    pid: row.pid,
    ppid: 0,
    name: row.name,
    birth: row.started * 1000,
    kernel: false,
    state: "running",
    threads: 2,
    cpuTime: 3.5,
    rss: 8192,
    vms: 2 ** 41,
    footprint: 4096,
    readBytes: 2 ** 33,
    writeBytes: 700,
    cycles: 0,
  }]);
});

test("a process's state follows from its threads'", () => {
  const terminated = [4, 0];
  const threadSets = [[SLEEPING], [SUSPENDED, terminated, SUSPENDED], [SUSPENDED, [1, 0]], [SUSPENDED, SLEEPING]];
  const rows = parsed(threadSets.map((threads, index) => ({ pid: 8 + 4 * index, threads })));
  assert.deepEqual(rows.map(({ state }) => state), ["sleeping", "stopped", "running", undefined]);
});

test("a parent is in the table and never younger than its child, and every walk up ends", () => {
  const pid = fc.integer({ min: 2, max: 7 }).map((index) => 4 * index);
  const row = fc.record({ pid, ppid: pid, started: fc.integer({ min: 1, max: 3 }) });
  forAll(fc.uniqueArray(row, { selector: (given) => given.pid, minLength: 1 }), (given) => {
    const rows = parseTable(layOutTable(given, ADDRESS), ADDRESS);
    for (const { pid, ppid, started } of given) {
      const parent = given.find((other) => other.pid === ppid);
      if (parent === undefined || parent.started > started) assert.equal(rows.get(pid).ppid, 0);
      else if (parent.started < started) assert.equal(rows.get(pid).ppid, ppid);
      let steps = 0;
      for (let at = pid; at !== 0; at = rows.get(at).ppid) assert.ok(steps++ < given.length);
    }
  }, 2000);
  assert.equal(parsed([{ pid: 8, started: 1 }, { pid: 12, ppid: 8, started: 1 }])[1].ppid, 8);
});

test("any damage to a table gives rows or a ProcessError", () => {
  const table = layOutTable([{ pid: 8 }, { pid: 12, ppid: 8, threads: [RUNNING, SLEEPING] }], ADDRESS);
  const damage = fc.array(fc.tuple(fc.nat(table.length - 1), fc.nat(255)), { maxLength: 40, size: "max" });
  forAll(fc.tuple(damage, fc.nat(2 * table.length)), ([changes, length]) => {
    const bytes = table.slice();
    for (const [index, value] of changes) bytes[index] = value;
    resultOrProcessError(() => parseTable(bytes.subarray(0, length), ADDRESS));
  }, 2000);
});

test("any bytes give sockets or a ProcessError", () => {
  const contents = fc.uint8Array({ maxLength: 200, size: "max" });
  forAll(fc.tuple(fc.constantFrom(...SOCKET_TABLES), contents, fc.option(fc.nat(4))), ([table, bytes, count]) => {
    if (count !== null && bytes.length >= 4) viewOf(bytes).setUint32(0, count, true);
    resultOrProcessError(() => parseSockets(table, bytes));
  });
});

test("a listener has no peer whatever its row says, and pid 0 is no owner", () => {
  const row = (state, pid) => [state, 0x0100007f, 0xdead901f, 0x0200007f, 0xbeef5000, pid];
  const bytes = new Uint8Array(Uint32Array.of(2, ...row(2, 8), ...row(11, 0)).buffer);
  const local = { protocol: "tcp", localAddress: "127.0.0.1", localPort: 8080 };
  assert.deepEqual(parseSockets(SOCKET_TABLES[0], bytes), [
    { pid: 8, ...local, remoteAddress: null, remotePort: null, state: "listen" },
    { pid: null, ...local, remoteAddress: "127.0.0.2", remotePort: 80, state: "time-wait" },
  ]);
});

test("paths lose their prefixes and final backslash, but a root keeps it", () => {
  const cases = {
    "C:\\": "C:\\",
    "C:\\a\\": "C:\\a",
    "\\\\?\\C:\\": "C:\\",
    "\\??\\c:\\a": "c:\\a",
    "\\\\?\\UNC\\host\\share\\": "\\\\host\\share",
    "\\\\?\\Volume{1}\\a": "\\\\?\\Volume{1}\\a",
  };
  assert.deepEqual(Object.keys(cases).map(plainPath), Object.values(cases));
});

test("a path by device becomes one by drive or share", () => {
  const devices = { "C:": "\\Device\\HarddiskVolume1", "D:": "\\Device\\HarddiskVolume10" };
  const cases = {
    "\\Device\\HarddiskVolume1\\a.exe": "C:\\a.exe",
    "\\device\\harddiskvolume10\\A.exe": "D:\\A.exe",
    "\\Device\\Mup\\host\\share\\a.exe": "\\\\host\\share\\a.exe",
    "\\Device\\Mup\\;LanmanRedirector\\;Z:0000000000012345\\host\\share\\a.exe": "\\\\host\\share\\a.exe",
    "\\Device\\HarddiskVolume2\\a.exe": "\\\\?\\GLOBALROOT\\Device\\HarddiskVolume2\\a.exe",
  };
  assert.deepEqual(Object.keys(cases).map((path) => fromDevicePath(path, (drive) => devices[drive])), [
    ...Object.values(cases),
  ]);
});

test("a drive is known to be a share from its definition, also through SUBST", () => {
  const devices = {
    "C:": "\\Device\\HarddiskVolume1",
    "L:": "\\??\\C:\\local",
    "M:": "\\Device\\LanmanRedirector\\;M:0000000000012345\\host\\share",
    "N:": "\\Device\\Mup\\;WebDavRedirector\\;N:00000000000003e7\\web\\dav",
    "O:": "\\??\\O:\\circle",
    "S:": "\\??\\M:\\deep",
    "U:": "\\??\\UNC\\host\\other",
  };
  const shares = { M: "\\\\host\\share", N: "\\\\web\\dav", S: "\\\\host\\share\\deep", U: "\\\\host\\other" };
  for (const letter of "CLMNOSUX") {
    assert.equal(byShare(`${letter}:\\a`, (drive) => devices[drive]), `${shares[letter] ?? `${letter}:`}\\a`);
  }
});

test("folding ignores case and the kind of slash, one character at a time", () => {
  assert.equal(fold("c:/Été"), fold("C:\\éTÉ"));
  assert.equal(fold("straße"), fold("STRAßE"));
  assert.notEqual(fold("straße"), fold("STRASSE"));
});

test("a resume undoes what suspended every thread, and no more", () => {
  assert.deepEqual([[2, 2], [2, 3], [3, 2], [2, 0], [0, 1], [0]].map(suspendDepth), [2, 2, 2, 2, 0, 0]);
});
