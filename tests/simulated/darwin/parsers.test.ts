import assert from "node:assert/strict";
import fc from "fast-check";
import { decodeBlock, encode } from "../../../ffi/strings.ts";
import { viewOf } from "../../../ffi/struct.ts";
import { C, kinfo_proc, socket_fdinfo } from "../../../platforms/darwin/abi.ts";
import { parseEntries } from "../../../platforms/darwin/kernel.ts";
import { parseProcessArguments } from "../../../platforms/darwin/procargs.ts";
import { parseSocketInfo, parseSocketList } from "../../../platforms/darwin/socket_records.ts";
import { test } from "../../support/test.ts";
import { anyBytes, check, checkTotal, cText } from "../../support/properties.ts";

function padded(strings) {
  const bytes = [...encode(strings.map((text) => `${text}\0`).join(""))];
  return [...bytes, ...new Array(-bytes.length & 7).fill(0)];
}

function answer(argc, path, strings, fromKernel) {
  return Uint8Array.from([argc, 0, 0, 0, ...padded([path]), ...padded(strings), ...padded(fromKernel)]);
}

const KERNEL_STRINGS = [
  ["pfz=0x7ffffff84000", "MallocNanoZone=1", "stack_guard=0x1", "a_future_key=1"],
  ["stack_guard=0x1", "malloc_entropy=0x1,0x2"],
  ["", "", "", "MallocNanoZone=1", "", "", "ptr_munge=", "", "main_stack=", "a_future_key=1"],
  ["", "", "ptr_munge=", "", "executable_file=0x1,0x2"],
];

test("any arguments and environment come back exactly, as views of the answer", () => {
  const variable = fc.oneof(cText.map((text) => `V${text}`), fc.constantFrom("MallocNanoZone=0", "th_port=1"));
  const args = fc.array(fc.oneof(fc.constant(""), cText), { minLength: 1 })
    .filter(([, ...rest]) => !rest.find(Boolean)?.includes("="));
  check(cText, args, fc.array(variable), fc.constantFrom(...KERNEL_STRINGS), (path, args, env, rest) => {
    const bytes = answer(args.length, `/${path}`, [...args, ...env], rest);
    const { cmdline, environ } = parseProcessArguments(bytes);
    assert.deepEqual(decodeBlock(cmdline), args);
    assert.deepEqual(decodeBlock(environ), env);
    assert.ok(cmdline.buffer === bytes.buffer && environ.buffer === bytes.buffer);
  });
});

test("a title's padding is neither arguments nor the end of the environment", () => {
  const { cmdline, environ } = parseProcessArguments(
    answer(3, "/x", ["title", "", "", "", "", "A=1"], KERNEL_STRINGS[3]),
  );
  assert.deepEqual([decodeBlock(cmdline), decodeBlock(environ)], [["title"], ["A=1"]]);
});

test("however much of the arguments a title fills, no variable is given as one", () => {
  const args = fc.array(fc.stringMatching(/^[a-z]{1,4}$/), { minLength: 1, maxLength: 6 });
  const env = ["A=1", "npm_package_a-b=2", "C="];
  check(args, fc.nat(), (args, choice) => {
    const room = args.join(" ").length;
    const title = "T".repeat(1 + choice % room);
    const strings = [title.padEnd(room, "\0"), ...env];
    const { cmdline, environ } = parseProcessArguments(answer(args.length, "/bin/x", strings, KERNEL_STRINGS[3]));
    assert.deepEqual([decodeBlock(cmdline).filter(Boolean), decodeBlock(environ)], [[title], env]);
  });
});

test("arguments that look like variables are kept for a program that runs under its own name", () => {
  const { cmdline } = parseProcessArguments(answer(2, "/usr/bin/make", ["make", "CC=cc", "A=1"], KERNEL_STRINGS[3]));
  assert.deepEqual(decodeBlock(cmdline), ["make", "CC=cc"]);
});

test("a link-local address loses the interface that the kernel keeps in it", () => {
  const view = viewOf(new Uint8Array(socket_fdinfo.size));
  const { fields } = socket_fdinfo;
  fields["psi.soi_kind"].set(view, C.SOCKINFO_TCP);
  fields["psi.soi_proto.pri_in.insi_vflag"].set(view, C.INI_IPV6);
  fields["psi.soi_proto.pri_in.insi_lport"].set(view, 0x901f);
  fields["psi.soi_proto.pri_in.insi_laddr"].set(view, Uint8Array.of(0xfe, 0x80, 0, 4, ...new Array(11).fill(0), 1));
  const { localAddress, localPort } = parseSocketInfo(view, 1).info;
  assert.deepEqual([localAddress, localPort], ["fe80::1", 8080]);
});

test("any bytes give a result or a ProcessError", () => {
  const orWhole = ({ size }) => fc.oneof(anyBytes(), anyBytes(size, size));
  checkTotal(anyBytes(), parseProcessArguments);
  checkTotal(orWhole(kinfo_proc), (bytes) => parseEntries(viewOf(bytes)));
  checkTotal(orWhole(socket_fdinfo), (bytes) => parseSocketInfo(viewOf(bytes), 1));
  const words = fc.array(fc.constantFrom(0, 1, 8, 16, 24, 32, 72, 80, 2 ** 32 - 1), { maxLength: 200, size: "max" });
  const records = fc.oneof(anyBytes(), words.map((list) => new Uint8Array(Uint32Array.from(list).buffer)));
  checkTotal(records, (bytes) => parseSocketList(viewOf(bytes), "tcp"));
});
