import assert from "node:assert/strict";
import fc from "fast-check";
import { decode, encode } from "../../ffi/strings.ts";
import { viewOf } from "../../ffi/struct.ts";
import { formatAddress } from "../../platforms/addresses.ts";
import { parseReply } from "../../platforms/linux/sock_diag.ts";
import * as parse from "../../platforms/linux/parse.ts";
import { parseSocketTable } from "../../platforms/linux/net_files.ts";
import { lengthBeforeNuls } from "../../platforms/linux/title.ts";
import { parseRequest, REQUEST_CAPACITY } from "../../pid2path/protocol.ts";
import { bytesNear, check, outcomeOf } from "../support/properties.ts";
import { test } from "../support/test.ts";

const { Stat, STAT } = parse;
const NUMBERS = Array.from({ length: 49 }, (_, index) => index + 4).join(" ");
const STATUS = "Name:\tsh\nTgid:\t9\nUid:\t1\t2\t3\t4\nGid:\t5\t6\t7\t8\nNStgid:\t9\t1\n";
const TCP =
  "header\n   0: 0100007F:1F90 00000000:0000 0A 00000000:00000000 00:00000000 00000000  1000        0 4321 1 0 100\n";

function readStat(bytes, length) {
  const stat = new Stat(bytes, length, 1);
  return [[...stat.name], stat.state, ...Object.values(STAT).slice(1).map((position) => stat.field(position))];
}

function readEntries(bytes, length) {
  const numbers = [];
  parse.parseNumericEntries(bytes, viewOf(bytes), length, numbers);
  return numbers;
}

function readListeners(bytes, length) {
  const found = [];
  return [parseReply(bytes.subarray(0, length), found), found];
}

const PARSERS = {
  stat: [`7 (a) b) S ${NUMBERS}\n`, readStat],
  statm: ["10 20 30 0 0 0 0\n", (bytes, length) => parse.parsePages(bytes, length, parse.STATM.resident, 1)],
  children: ["10 200 3000 ", parse.parseNumbers],
  directory: [`${"\x01".repeat(16)}\x18\0\x04123\0\0`.repeat(3), readEntries],
  credentials: [STATUS, (bytes, length) => parse.parseCredentials(bytes.subarray(0, length), 1)],
  namespaces: [STATUS, (bytes, length) => parse.parseNamespacePids(decode(bytes.subarray(0, length)))],
  sockets: [TCP, (bytes, length) => parseSocketTable(bytes.subarray(0, length), "tcp")],
  listeners: [`\x58\0\0\0\x14\0${"\0".repeat(10)}\x02${"\x01".repeat(71)}`.repeat(2), readListeners],
  title: ["title\0\0\0\0", lengthBeforeNuls],
  request: ["1234\r\n\0", parseRequest],
};

for (const [name, [sample, read]] of Object.entries(PARSERS)) {
  test(`${name}: any bytes give a result or a ProcessError, whatever lies beyond them`, () => {
    assert.notEqual(typeof outcomeOf(() => read(encode(sample), encode(sample).length)), "string");
    check(bytesNear(sample), fc.constantFrom(0, 32, 41, 49), (bytes, stale) => {
      const buffer = new Uint8Array(bytes.length + 64).fill(stale);
      buffer.set(bytes);
      assert.deepEqual(outcomeOf(() => read(buffer, bytes.length)), outcomeOf(() => read(bytes, bytes.length)));
    });
  });
}

test("stat gives any name back, and its fields in any order", () => {
  const name = fc.array(fc.constantFrom(...encode("()) S1\n"), 0xff), { maxLength: 64, size: "max" });
  check(name, fc.shuffledSubarray(Object.values(STAT).slice(1)), (nameBytes, positions) => {
    const line = Uint8Array.of(...encode("7 ("), ...nameBytes, ...encode(`) T ${NUMBERS}\n`));
    const stat = new Stat(line, line.length, 7);
    assert.deepEqual([[...stat.name], stat.state], [nameBytes, "stopped"]);
    assert.deepEqual(positions.map((position) => stat.field(position)), positions);
  });
});

test("status and a socket's row are read", () => {
  assert.deepEqual(parse.parseCredentials(encode(STATUS), 1), { ruid: 1, uid: 2, gid: 6 });
  assert.deepEqual(parse.parseNamespacePids(STATUS), [9, 1]);
  const [{ info, inode }] = parseSocketTable(encode(TCP), "tcp");
  assert.deepEqual([info.localAddress, info.localPort, info.state, inode], ["127.0.0.1", 8080, "listen", 4321]);
});

test("IPv6 addresses are written as the runtime writes them", () => {
  check(fc.array(fc.constantFrom(0, 0, 0, 1, 0x10, 0xabcd), { minLength: 8, maxLength: 8 }), (groups) => {
    const bytes = Uint8Array.from(groups.flatMap((group) => [group >> 8, group & 0xff]));
    const host = new URL(`http://[${groups.map((group) => group.toString(16)).join(":")}]`).hostname;
    assert.equal(`[${formatAddress(bytes)}]`, host);
  });
});

test("a request that was cut to fit is never taken for a pid", () => {
  assert.equal(parseRequest(encode("1".padStart(REQUEST_CAPACITY, "0")), REQUEST_CAPACITY), undefined);
});
