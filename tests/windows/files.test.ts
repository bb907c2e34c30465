import assert from "node:assert/strict";
import { copyFileSync, linkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { viewOf } from "../../ffi/struct.ts";
import { files, find } from "../../mod.ts";
import { WIN32 } from "../../platforms/windows/abi.ts";
import { FILES } from "../../platforms/windows/files/abi.ts";
import { folderWith } from "../support/files.ts";
import { processError } from "../support/targets.ts";
import { defer, test } from "../support/test.ts";
import {
  assertNoLeak,
  closeHandle,
  intercept,
  native,
  puppetPath,
  startAllowing,
  startPuppet,
  utf16,
} from "./support.ts";

const { GENERIC_READ, GENERIC_WRITE, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS } = WIN32;
const [DELETE, SHARE_ALL] = [0x10000, 7];
const wide = (text) => utf16(`${text}\0`);
const holding = (file, ppid = process.pid) => find({ ppid, file }, { fields: [] }).map(({ pid }) => pid);
const isHeldHere = (file) => holding(file, process.ppid).includes(process.pid);
const own = (handle) => files(process.pid).find(({ fd }) => fd === Number(handle));

function open(path, access, sharing = SHARE_ALL) {
  const create = native("kernel32", "CreateFileW", "u64", "buffer", "u32", "u32", "u64", "u32", "u32", "u64");
  const handle = create(wide(path), access >>> 0, sharing, 0n, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, 0n);
  defer(() => closeHandle(handle));
  return handle;
}

test("each kind of handle has its type, path and mode, also one that shares nothing", () => {
  const at = folderWith("locked", "kept (deleted)");
  const expected = [
    [open(at("locked"), GENERIC_READ | GENERIC_WRITE, 0), "file", at("locked"), "rw"],
    [open(at("kept (deleted)"), 0), "file", at("kept (deleted)"), null],
    [open(at(), GENERIC_READ), "directory", at(), "r"],
    [open("\\\\.\\NUL", GENERIC_WRITE), "device", null, "w"],
  ];
  for (const [handle, type, path, mode] of expected) {
    assert.deepEqual(own(handle), { fd: Number(handle), type, path, mode, deleted: false });
  }
  assert.ok(isHeldHere(at("LOCKED").replaceAll("\\", "/")));
});

test("a file whose deletion is pending is marked, and still held", () => {
  const at = folderWith("gone");
  const gone = open(at("gone"), GENERIC_READ | DELETE);
  const FileDispositionInfo = 4;
  const mark = native("kernel32", "SetFileInformationByHandle", "i32", "u64", "i32", "buffer", "u32");
  assert.equal(mark(gone, FileDispositionInfo, Uint8Array.of(1), 1), 1);
  // Windows refuses to open it anew, while Wine shows no sign of the deletion.
  intercept({ NtOpenFile: () => FILES.STATUS_DELETE_PENDING });
  assert.deepEqual(own(gone), { fd: Number(gone), type: "file", path: at("gone"), mode: "r", deleted: true });
  assert.ok(isHeldHere(at("gone")));
});

test("a program and a library are held, under any name, and not by a neighbour", async () => {
  const at = folderWith("app/", "app2/", "lib/");
  for (const folder of ["app", "app2"]) copyFileSync(puppetPath(), at(`${folder}/a.exe`));
  linkSync(at("app/a.exe"), at("link"));
  const { pid } = await startPuppet("", { program: at("app/a.exe") });
  await startPuppet("", { program: at("app2/a.exe") });
  for (const name of ["app", "app/a.exe", "link"]) assert.deepEqual(holding(at(name)), [pid], name);

  copyFileSync(join(process.env.SystemRoot, "System32", "version.dll"), at("lib/addon.node"));
  assert.ok(!isHeldHere(at("lib")));
  const library = native("kernel32", "LoadLibraryW", "u64", "buffer")(wide(at("lib/addon.node")));
  assert.notEqual(library, 0n);
  defer(() => native("kernel32", "FreeLibrary", "i32", "u64")(library));
  assert.ok(isHeldHere(at("lib")));
});

test("of a pipe that is being read, nothing is asked that would wait for the read", async () => {
  const { pid } = await startPuppet();
  const fileType = native("kernel32", "GetFileType", "u32", "u64");
  const asked = new Set();
  const noting = (name) => (real, handle, ...rest) => {
    if (fileType(handle) === WIN32.FILE_TYPE_PIPE) asked.add(`${name} ${rest.at(-1)}`);
    return real(handle, ...rest);
  };
  const names = ["NtQueryInformationFile", "GetFileInformationByHandleEx", "GetFinalPathNameByHandleW"];
  intercept(Object.fromEntries(names.map((name) => [name, noting(name)])));
  const modes = files(pid).filter(({ type }) => type === "pipe").map(({ mode }) => mode);
  assert.ok(modes.includes("r") && modes.includes("w"), String(modes));
  assert.deepEqual([...asked], [`NtQueryInformationFile ${FILES.FileIsRemoteDeviceInformation}`]);
});

test("nothing is asked of a file on a share, and its holders cannot be looked for", () => {
  const handle = open(folderWith("file")("file"), GENERIC_READ);
  intercept({
    NtQueryInformationFile: (_real, _handle, _outcome, answer) => (viewOf(answer).setUint8(0, 1), 0),
    NtQueryVolumeInformationFile: () => assert.fail("the redirector was asked"),
  });
  assert.deepEqual(own(handle), { fd: Number(handle), type: "other", path: null, mode: "r", deleted: false });
  assert.throws(() => holding("\\\\localhost\\share\\file"), processError("ENOTSUP"));
});

test("a process that denies its handles is still found by its program", async () => {
  const { pid } = await startAllowing(WIN32.PROCESS_QUERY_LIMITED_INFORMATION | WIN32.SYNCHRONIZE);
  assert.throws(() => files(pid), processError("EACCES", pid));
  assert.ok(holding(puppetPath()).includes(pid));
});

test("no handle is left open", async () => {
  const { pid } = await startPuppet();
  await assertNoLeak(20, () => [files(pid), holding(process.cwd())]);
});
