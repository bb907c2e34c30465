// The exec command among shells, terminals and signals.

import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { cli, cliArgv } from "../support/cli.ts";
import { commandLine, execute, launch, runtime } from "../support/runtime.ts";
import { allGone, ps, startProgram } from "../support/targets.ts";
import { eventually, linuxTest as test, scratch } from "../support/test.ts";
import { hasTmux, openTerminal } from "../support/tmux.ts";
import { marked } from "../support/trees.ts";

const exec = (...args) => commandLine(cliArgv("exec", ...args));

/** Perl that prints each signal as it comes, takes a while to clean up after the first, and then dies of it. */
const CLEANER = `$| = 1; my $first; $SIG{$_} = sub { print "got $_[0]\\n"; $first //= $_[0] } for qw(INT TERM HUP);
  print "0\\n"; select undef, undef, undef, 0.02 until $first; select undef, undef, undef, 0.02 for 1 .. 20;
  print "cleaned\\n"; $SIG{$first} = "DEFAULT"; kill $first, $$`;
const cleaner = commandLine(["perl", "-e", CLEANER]);

function inBash(script) {
  const file = join(scratch(), "script");
  writeFileSync(file, script);
  const terminal = openTerminal(["env", "PS1=$ ", "bash", "--norc"]);
  return { ...terminal, file };
}

test(
  "one Ctrl-C arrives once, takes the background along, and stops the calling script",
  { needs: hasTmux },
  async () => {
    const { mark, living } = marked();
    const line = `export ${mark}=1; sleep 100 & setsid -f sleep 100; cd . && ${cleaner}`;
    const { press, shows, file } = inBash(`${exec("--grace", "1m", line)}\necho went on`);
    press(`bash ${file}; echo "status $?"`, "Enter");
    await shows(/^0$/m);
    press("C-c");
    const screen = await shows(/cleaned\n[^]*\$ *\n/);
    assert.equal(screen.match(/got \w+/g).join(), "got INT");
    assert.doesNotMatch(screen, /went on/);
    assert.deepEqual(living(), []);
  },
);

test("a command that carries on after Ctrl-C is left to, and has the terminal", { needs: hasTmux }, async () => {
  const script = `trap 'echo caught' INT; test -t 0 -a -t 1 && printf '\\033[32mready\\033[0m\\n'
    until read -r word; do :; done; echo "read $word"`;
  const { press, shows, file } = inBash(exec("--grace", "1ms", script));
  press(`bash ${file}; echo "status $?"`, "Enter");
  assert.ok((await shows(/ready/, ["-e"])).includes("\x1b[32mready"));
  press("C-c");
  await shows(/caught/);
  press("hello", "Enter");
  await shows(/read hello\n+status 0/);
});

test("exec in the background of a terminal runs on", { needs: hasTmux }, async () => {
  const { press, shows, file } = inBash(exec("sleep", "0.3"));
  press(`bash ${file} &`, "Enter", "wait $!; echo status $?", "Enter");
  assert.doesNotMatch(await shows(/status 0/), /Stopped/);
});

for (const signal of ["SIGTERM", "SIGHUP", "SIGINT"]) {
  for (const target of ["exec", "its group"]) {
    test(`${signal} to ${target} reaches a shell's program once, and exec waits for its clean-up`, async () => {
      const { env, living } = marked();
      const argv = cliArgv("exec", "--grace", "1m", `cd . && ${cleaner}`);
      const { pid, exited, closed, text } = await startProgram(argv, { detached: true, env });
      process.kill(target === "exec" ? pid : -pid, signal);
      const { code, signal: fatal } = await exited;
      assert.deepEqual(living().filter((each) => ps(each, "comm") === "perl"), []);
      await closed;
      assert.equal(text.stdout, `0\ngot ${signal.slice(3)}\ncleaned\n`);
      assert.equal(fatal ?? code, { SIGTERM: 143, SIGHUP: 129, SIGINT: "SIGINT" }[signal]);
    });
  }
}

test("a signal to the group in the command's first instant arrives once, and ends every member", async () => {
  const lines = {
    "got\n": "trap 'echo got' TERM; kill -TERM 0; trap 'echo again' TERM; read -r line; read -r line",
    "": "trap '' TERM; sleep 100 >&- 2>&- & trap - TERM; kill -TERM 0",
  };
  for (const [expected, line] of Object.entries(lines)) {
    for (let round = 0; round < 3; round++) {
      const { env, living } = marked();
      const { closed, text } = launch(cliArgv("exec", "--grace", "300ms", line), { detached: true, env });
      await closed;
      assert.deepEqual([text.stdout, living().filter((each) => ps(each, "comm") === "sleep")], [expected, []]);
    }
  }
});

test("members that ignore the signal are forced after the grace period", async () => {
  const { env, living } = marked();
  const argv = cliArgv("exec", "--grace", "50ms", "trap '' TERM; (sleep 100 &); echo 0; sleep 100");
  const { pid, exited } = await startProgram(argv, { env });
  const sleepers = () => living().filter((each) => ps(each, "comm") === "sleep");
  const members = await eventually(() => sleepers().length === 2 && sleepers());
  process.kill(pid, "SIGTERM");
  assert.equal((await exited).code, 137);
  assert.deepEqual(living().filter((each) => members.includes(each)), []);
});

test("SIGUSR2 is the command's to interpret, and SIGKILL takes the members along", async () => {
  const { env, living } = marked();
  const argv = cliArgv(
    "exec",
    "--grace",
    "1ms",
    "perl",
    "-le",
    '$| = 1; $SIG{USR2} = sub { print "usr2" }; print 0; fork or exec "setsid", "-f", "sleep", 100; sleep 1 while 1',
  );
  const { pid, text } = await startProgram(argv, { env });
  for (const count of [1, 2]) {
    process.kill(pid, "SIGUSR2");
    await eventually(() => text.stdout === `0\n${"usr2\n".repeat(count)}`);
  }
  process.kill(pid, "SIGKILL");
  await eventually(() => living().length === 0);
});

test("a timeout ends orphans, and is not held up by a full pipe", async () => {
  const { env, living } = marked();
  const orphaned = await execute(cliArgv("exec", "--timeout", "300ms", "(sleep 600 &); sleep 600"), { env });
  assert.equal(orphaned.code, 1);
  assert.deepEqual(living().filter((pid) => ps(pid, "comm") === "sleep"), []);

  const file = join(scratch(), "code");
  launch(["sh", "-c", `{ ${exec("--timeout", "300ms", "yes")}; echo $? >${file}; } | sleep 100`], { env });
  await eventually(() => existsSync(file) && readFileSync(file, "utf8") === "1\n");
});

test("exec takes no input that its command does not", async () => {
  const loop = `while read -r line; do ${exec("echo")} "$line"; done`;
  assert.equal((await execute(["sh", "-c", loop], { input: "a\nb\n" })).stdout, "a\nb\n");
});

test("several arguments are never shell code", async () => {
  assert.equal((await cli("exec", "printf", "%s|", "$HOME", "; exit 3", "*", "")).stdout, "$HOME|; exit 3|*||");
  for (const words of [["A=b", "true"], ["exit", "3"]]) assert.equal((await cli("exec", ...words)).code, 127);
});

test("what stays after its command is in exec's own cgroup again, and no helper stays with it", async () => {
  const { env, living } = marked();
  const { stdout } = await execute(cliArgv("exec", "sleep 100 >/dev/null 2>&1 & echo $!"), { env });
  await eventually(() => String(living()) === stdout.trim());
  assert.equal(readFileSync(`/proc/${stdout.trim()}/cgroup`, "utf8"), readFileSync("/proc/self/cgroup", "utf8"));
  process.kill(Number(stdout), "SIGKILL");
  await allGone([Number(stdout)]);
});

test("a command under nohup outlives a hangup, and so does exec", async () => {
  const argv = cliArgv("exec", "--grace", "1ms", "nohup", "sh", "-c", "echo 0; read -r line; sleep 0.3; echo still");
  const { pid, child, text, exited, closed } = await startProgram(argv, { detached: true });
  process.kill(-pid, "SIGHUP");
  child.stdin.end("\n");
  await closed;
  assert.deepEqual([text.stdout, (await exited).code], ["0\nstill\n", 0]);
});

test("the command gets the descriptors that exec was given", async () => {
  const named = `${exec("cat")} <(echo a) /dev/fd/3 3<<<b; ${exec("cat <&7")} 2>&1`;
  assert.match((await execute(["bash", "-c", named])).stdout, /^a\nb\n.*Bad file descriptor\n$/);
  if (runtime === "bun") return;
  assert.equal((await execute(["bash", "-c", `${exec("bash", "-c", "cat <&30")} 30<<<c`])).stdout, "c\n");
});

// Deno refuses to start with such bytes.
test("the command gets bytes that are not UTF-8 as they are", { only: runtime !== "deno" }, async () => {
  const line = `b=$(printf 'é\\377'); A=$b ${exec("sh", "-c", 'printf "$A$0" | od -An -tx1')} "$b"`;
  assert.equal((await execute(["sh", "-c", line])).stdout.trim(), "c3 a9 ff c3 a9 ff");
});

test("what the command does to the terminal stays", { needs: hasTmux }, async () => {
  const { shows } = openTerminal(["sh", "-c", `${exec("stty", "-ixon")}; stty -a; read -r line`]);
  assert.match(await shows(/ixon/), /-ixon/);
});
