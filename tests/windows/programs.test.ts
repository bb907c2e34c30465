// Which program a command runs, and what a batch file is given.

import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readdirSync, rmdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import process from "node:process";
import { exe, spawn } from "../../mod.ts";
import { processError } from "../support/targets.ts";
import { defer, disposing, scratch, test } from "../support/test.ts";
import { puppetPath } from "./support.ts";

/** A new folder with these files. A batch file hands its arguments to a puppet that prints them, as npm.cmd would. */
function folderWith(...files) {
  const folder = scratch();
  for (const path of files.map((file) => join(folder, file))) {
    mkdirSync(dirname(path), { recursive: true });
    if (/\.(cmd|bat)$/i.test(path)) writeFileSync(path, `@"${puppetPath()}" echo %*\r\n`);
    else copyFileSync(puppetPath(), path);
  }
  return folder;
}

const withPath = (Path, others) => ({ env: { SystemRoot: process.env.SystemRoot, Path, ...others } });
const programOf = (command, options) => exe(disposing(spawn(command, options)).pid);

async function argumentsOf(command, options) {
  const child = disposing(spawn(command, options));
  assert.equal(await child.wait(), 0, child.output());
  return child.output().split("\0").slice(0, -1);
}

test("a relative path starts from the child's directory, and so does a relative entry of its PATH", () => {
  const cwd = folderWith("bin/tool.exe");
  for (const command of ["./bin/tool", ' "bin\\tool.exe"', ["bin/tool"], "tool"]) {
    assert.equal(programOf(command, { cwd, ...withPath("bin") }), join(cwd, "bin", "tool.exe"), command);
  }
  assert.throws(() => spawn(relative(".", puppetPath()), { cwd }), processError("ENOENT"));
});

test("a bare name is found with a dot in it, as .com, and behind quotes in PATH", () => {
  const folder = folderWith("a;b/python3.12.exe", "a;b/old.com", "a;b/odd.bin");
  const options = withPath(`C:\\missing;;"${folder}\\a;b";`);
  for (const [name, file] of [["python3.12", "python3.12.exe"], ["old", "old.com"], ["odd.bin", "odd.bin"]]) {
    assert.equal(programOf(name, options), join(folder, "a;b", file));
  }
});

test("PATH's order comes first, then PATHEXT's; a folder and a file with no ending are passed over", () => {
  const folder = folderWith("one/tool", "two/tool.com", "two/tool.exe", "three/tool.exe");
  mkdirSync(join(folder, "one", "tool.exe"));
  // Under Wine, Bun's rmSync trips over a folder with this name.
  defer(() => rmdirSync(join(folder, "one", "tool.exe")));
  const path = ["one", "two", "three"].map((name) => join(folder, name)).join(";");
  assert.equal(programOf("tool", withPath(path)), join(folder, "two", "tool.com"));
  assert.equal(programOf("tool", withPath(path, { PathExt: ".JS;.EXE;.COM" })), join(folder, "two", "tool.exe"));
});

test("the child's directory is searched, but never takes the place of an installed program", () => {
  const cwd = folderWith("tool.exe", "cmd.exe", "bin/tool.exe");
  assert.equal(programOf("tool", { cwd }), join(cwd, "tool.exe"));
  assert.equal(programOf("tool", { cwd, ...withPath("bin") }), join(cwd, "bin", "tool.exe"));
  assert.match(programOf("cmd", { cwd, ...withPath("") }), /system32\\cmd\.exe$/i);
  const optedOut = withPath("", { NoDefaultCurrentDirectoryInExePath: "1" });
  assert.throws(() => spawn("tool", { cwd, ...optedOut }), processError("ENOENT"));
});

test("a path with spaces needs no quotes in a line, and is never split in an array", async () => {
  const folder = folderWith("my tools/a.exe", "my tools/b.cmd");
  assert.equal(programOf(`${folder}\\my tools\\a.exe sleep`), join(folder, "my tools", "a.exe"));
  assert.deepEqual(await argumentsOf(`${folder}\\my tools\\b x&y`), ["x&y"]);
  assert.throws(() => spawn([`${folder}\\my`, "tools\\a.exe"]), processError("ENOENT"));
});

test("npm is npm.cmd, run by System32's cmd.exe whatever ComSpec says", async () => {
  const folder = folderWith("npm", "npm.cmd", "cmd.exe");
  const options = { cwd: folder, ...withPath(folder, { ComSpec: join(folder, "cmd.exe") }) };
  assert.deepEqual(await argumentsOf('npm run "my dev"', options), ["run", "my dev"]);
});

const AWKWARD = [
  ["x&mkdir,injected", "a|b", "<in", ">out", "(a)", "^", "a^^b", "!OS!"],
  ["", "a b", "a\tb", "a=b;c,d", "é世", "end\\", "a b\\", "C:\\a\\b", "--flag"],
  ['"', '""', 'say "hi"', '"&mkdir injected&"', '\\"&mkdir injected', "last"],
];

test("the arguments of a batch file stay text", async () => {
  const cwd = folderWith("a&b (%OS%)^/echo.BAT");
  const env = { ...process.env, OS: "expanded" };
  for (const args of AWKWARD) {
    assert.deepEqual(await argumentsOf(["a&b (%OS%)^/echo", ...args], { cwd, env }), args);
  }
  assert.deepEqual(readdirSync(cwd), ["a&b (%OS%)^"]);
});

test("a percent sign in an argument starts no variable", async () => {
  const args = ["%OS%", "100%", "%%", "%1", "%*", "%OS:n=x%"];
  const env = { ...process.env, OS: "expanded" };
  assert.deepEqual(await argumentsOf(["echo", ...args], { cwd: folderWith("echo.cmd"), env }), args);
});

test("a batch file is known under every spelling of its name", async () => {
  const cwd = folderWith("echo.cmd");
  for (const name of [".\\ECHO.CMD", ".\\echo.cmd.", ".\\echo.cmd . "]) {
    assert.deepEqual(await argumentsOf([name, "x&mkdir,injected"], { cwd }), ["x&mkdir,injected"], name);
  }
});

test("what cmd.exe would cut is refused", () => {
  const script = join(folderWith("echo.cmd"), "echo.cmd");
  for (const arg of ["a\nb", "a\rb", "a\x1ab"]) {
    assert.throws(() => spawn([script, arg]), { ...processError("EINVAL"), message: /line break/ });
  }
  assert.throws(() => spawn([script, "x".repeat(8191)]), processError("E2BIG"));
});
