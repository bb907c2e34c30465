import { hasSockets, isUnix } from "../support/system.ts";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { cli, cliArgv, cliJson, linesOf } from "../support/cli.ts";
import { commandLine, execute, inCheckout } from "../support/runtime.ts";
import { ABSENT_PID, runtimePath, start } from "../support/targets.ts";
import { marker, scratch, test } from "../support/test.ts";

test("with no command it lists, in aligned columns and without colour", async () => {
  const mark = marker();
  const { pid } = await start("idle", { args: [mark], env: { PIDSCOPE_SECRET: `secret-${mark}` } });
  const { code, stdout } = await cli();
  const [header, ...rows] = linesOf(stdout);
  assert.equal(code, 0);
  assert.match(header, /^ *PID +PPID +NAME +CMDLINE$/);
  const row = rows.find((line) => line.endsWith(mark));
  assert.equal(Number(row.slice(0, header.indexOf("PID") + 3)), pid);
  assert.ok(row.slice(0, header.indexOf("PPID") + 4).endsWith(` ${process.pid}`));
  assert.ok(!stdout.includes("\x1b") && !stdout.includes(`secret-${mark}`));
});

test("list takes fields, an order and a format", async () => {
  const { pid, argv } = await start();
  const rows = await cliJson("list", "--fields", "cmdline", "--sort", "-pid");
  assert.deepEqual(rows.find((row) => row.pid === pid), { pid, cmdline: argv });
  assert.ok(rows.every((row, index) => index === 0 || row.pid < rows[index - 1].pid));
  const lines = linesOf((await cli("--ndjson", "-f", "ppid", "--sort=rss")).stdout).map((line) => JSON.parse(line));
  assert.deepEqual(lines.find((row) => row.pid === pid), { pid, ppid: process.pid });
});

test("tree nests a known tree", { only: isUnix }, async () => {
  const { pid, report: { first, second, grandchild } } = await start("tree");
  const [firstNode, secondNode] = [{ pid: first, children: [{ pid: grandchild, children: [] }] }, {
    pid: second,
    children: [],
  }];
  const isInOrder = first < second;
  const children = isInOrder ? [firstNode, secondNode] : [secondNode, firstNode];
  assert.deepEqual(await cliJson("tree", pid, "--fields", "pid"), [{ pid, children }]);
  const drawn = linesOf((await cli("tree", pid, "--fields", "pid")).stdout).slice(1).map((line) =>
    /\d+ {2}([^\w]*)/.exec(line)[1]
  );
  assert.deepEqual(drawn, isInOrder ? ["", "├─ ", "│  └─ ", "└─ "] : ["", "├─ ", "└─ ", "   └─ "]);
});

test("info, env and path show one process, and its environment only when asked", async () => {
  const cwd = scratch();
  const value = `secret-${marker()}`;
  const { pid, argv } = await start("idle", { cwd, env: { PIDSCOPE_SECRET: value } });
  const info = await cliJson("info", pid);
  assert.deepEqual([info.cmdline, info.cwd, "environ" in info], [argv, cwd, false]);
  const { stdout } = await cli("info", pid);
  assert.ok(linesOf(stdout).includes(`cwd         ${cwd}`) && !stdout.includes(value));
  assert.ok(linesOf((await cli("env", pid)).stdout).includes(`PIDSCOPE_SECRET=${value}`));
  assert.equal((await cli("env", pid, "PIDSCOPE_SECRET")).stdout, `${value}\n`);
  assert.equal((await cli("env", pid, "PIDSCOPE_UNSET")).code, 1);
  assert.equal((await cli("path", pid)).stdout, `${runtimePath}\n`);
});

test("find matches, leaves itself out, and exits 1 for no match", async () => {
  const mark = marker();
  const none = await cli("find", "--cmdline", mark, "--json");
  assert.deepEqual([none.code, none.stdout], [1, "[]\n"]);
  const { pid } = await start("idle", { args: [mark], env: { [mark]: "a=b" } });
  for (
    const filter of [["--cmdline", mark], ["--regex", "--cmdline", `${mark}$`], ["--env", `${mark}=a=b`, "--env", mark]]
  ) {
    assert.deepEqual(await cliJson("find", ...filter, "--fields", "pid"), [{ pid }]);
  }
});

test("find leaves out the shell that was given its arguments", { only: isUnix }, async () => {
  const mark = marker();
  const { pid } = await start("idle", { args: [mark] });
  const line = `${commandLine(cliArgv("find", "-q", "--cmdline", mark))}; exit $?`;
  assert.equal((await execute(["/bin/sh", "-c", line])).stdout, `${pid}\n`);
});

test("escape sequences are escaped in a table and exact in JSON", async () => {
  const mark = marker();
  const hostile = "\x1b]0;title\x07\x9b2J\u202e\r\n";
  const { argv } = await start("idle", { args: [mark, hostile] });
  assert.ok((await cli("find", "--cmdline", mark)).stdout.includes("\\x1b]0;title\\x07\\x9b2J\\u202e\\r\\n"));
  const { stdout } = await cli("find", "--cmdline", mark, "--json");
  assert.deepEqual(JSON.parse(stdout)[0].cmdline, argv);
  assert.doesNotMatch(stdout.trimEnd(), /[\p{Cc}\u202e]/u);
});

test("ports lists a listener, and find takes its port", { only: hasSockets }, async () => {
  const { pid, report: { port } } = await start("listen", { args: ["127.0.0.1"] });
  assert.match((await cli("ports", "--pid", pid)).stdout, new RegExp(`tcp +127.0.0.1:${port} +- +listen +${pid} `));
  assert.deepEqual((await cliJson("ports", port, "--protocol", "tcp")).map((row) => [row.pid, row.localPort]), [[
    pid,
    port,
  ]]);
  assert.deepEqual(await cliJson("find", "--port", port, "--ppid", process.pid, "--fields", "pid"), [{ pid }]);
  assert.equal((await cli("ports", "--pid", pid, "--protocol", "udp")).code, 1);
});

test("top into a pipe measures once, sorted", async () => {
  const { pid } = await start("allocate", { args: [100] });
  const rows = await cliJson("top", "--sort", "rss", "--interval", "50ms");
  assert.ok(rows.every((row, index) => index === 0 || (row.rss ?? 0) <= (rows[index - 1].rss ?? 0)));
  const row = rows.find((row) => row.pid === pid);
  assert.ok(row.rss > 100 * 2 ** 20 && typeof row.cpu === "number");
});

test("a failure exits 1, and misuse 2, each with its cause", async () => {
  const cases = [
    [["info", ABSENT_PID], 1, /no such process/],
    [["tree", ABSENT_PID], 1, /no such process/],
    [["lsit"], 2, /unknown command "lsit"; did you mean list\?/],
    [["--fields", "nmae"], 2, /unknown field "nmae"; did you mean name\?/],
    [["list", "--feilds"], 2, /unknown option --feilds; did you mean --fields\?/],
    [["info"], 2, /give a name, a pid/],
    [["info", "12; ls"], 2, /whole number/],
    [["info", 2 ** 32 + 1], 2, /must be from 0/],
    [["find"], 2, /give a name/],
    [["find", "--name", "--json"], 2, /--name needs a value/],
    [["find", "--regex", "("], 2, /regular expression/i],
    [["find", "--name", "a", "--name", "b"], 2, /given twice/],
  ];
  for (const [args, expected, message] of cases) {
    const { code, stdout, stderr } = await cli(...args);
    assert.deepEqual([code, stdout], [expected, ""], String(args));
    assert.match(stderr, message);
  }
});

test("it has help with examples, and the package's version", async () => {
  for (const args of [["--help"], ["kill", "--help"]]) {
    assert.match((await cli(...args)).stdout, /^Usage: pidscope[^]*\nExamples:\n {2}pidscope /);
  }
  const { stdout } = await cli("--version");
  for (const file of ["deno.json", "package.json"]) {
    assert.equal(stdout, `${JSON.parse(readFileSync(inCheckout(file), "utf8")).version}\n`);
  }
});

test("output is whole into a slow pipe, and quiet into a closed one", { only: isUnix }, async () => {
  const mark = marker();
  const { argv } = await start("idle", { args: [mark, ..."abc"].map((text) => text.padEnd(70_000, "x")) });
  const line = commandLine(cliArgv("find", "--cmdline", mark, "--json"));
  const slow = await execute(["/bin/sh", "-c", `${line} | (sleep 1; cat)`]);
  assert.deepEqual(JSON.parse(slow.stdout).map((row) => row.cmdline.length), [argv.length]);
  const closed = await execute(["/bin/sh", "-c", `(${line}; echo "exit $?" >&2) | head -c 1`]);
  assert.deepEqual([closed.stdout, closed.stderr], ["[", "exit 0\n"]);
});
