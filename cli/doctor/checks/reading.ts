/** What can be read of one process. */

import { basename } from "node:path";
import { ownPid } from "../../../ffi/host.ts";
import { decode } from "../../../ffi/strings.ts";
import {
  ancestors,
  children,
  cmdline,
  cwd,
  environ,
  exe,
  exists,
  getenv,
  inspect,
  isAlive,
  name,
  ppid,
} from "../../../mod.ts";
import { type Check, type Context, exeOf, fieldOf, folderOf, isWindows, programsAmong } from "../check.ts";
import { expect, expectBetween, expectError, expectSame, expectSoon, given, Unsupported } from "../expect.ts";
import { VARIABLE } from "../subjects.ts";

/** Some systems know their boot time only to the second. */
const CLOCK_SLACK = 2000;

const NOT_HERE = "the system or the runtime has none";

function idCheck(field: "uid" | "ruid" | "gid"): Check {
  return {
    name: field,
    run: ({ subject, facts }) => expectSame(field, fieldOf(subject.pid, field), given(facts[field], NOT_HERE)),
  };
}

function groupCheck(field: "pgid" | "sid"): Check {
  return {
    name: field,
    run({ subject, branch }): void {
      if (isWindows()) throw new Unsupported(NOT_HERE);
      if (!branch.isLeader) throw new Unsupported("a child cannot start a session here");
      expectSame(`a leader's ${field}`, fieldOf(branch.pid, field), branch.pid);
      expectSame(`a child's ${field}`, fieldOf(subject.pid, field), fieldOf(ownPid(), field));
    },
  };
}

/** The field, which must be part of what the subject has read from its own cgroup file. */
function expectInCgroups({ subject, facts }: Context, field: "cgroup" | "container", lack: string): void {
  const value = given(fieldOf(subject.pid, field), lack);
  expect(given(facts.cgroups, NOT_HERE).includes(value), `${field} is not the child's own`);
}

export const READING: readonly Check[] = [
  {
    name: "exists",
    async run({ start }): Promise<void> {
      const subject = await start();
      const { pid } = subject;
      expect(exists(pid) && isAlive(pid), "a running child does not exist, or is not alive");
      await subject.end();
      expect(!exists(pid) && !isAlive(pid), "a child that has gone exists, or is alive");
      expectError("reading a child that has gone", () => name(pid), "ESRCH");
    },
  },
  {
    name: "ppid",
    run({ subject, branch }): void {
      expectSame("a child's ppid", ppid(subject.pid), ownPid());
      // Beside other fields it may come from another source.
      expectSame("a grandchild's ppid", inspect(branch.pid).ppid, subject.pid);
    },
  },
  {
    name: "children",
    run({ subject, branch }): void {
      expectSame("children", programsAmong(children(subject.pid)), [branch.pid]);
      expect(children(ownPid(), { recursive: true }).includes(branch.pid), "the descendants lack a grandchild");
    },
  },
  {
    name: "ancestors",
    run: ({ subject, branch }) => expectSame("ancestors", ancestors(branch.pid).slice(0, 2), [subject.pid, ownPid()]),
  },
  {
    name: "name",
    run({ subject }): void {
      // Node names its main thread, and Linux shows that as the process's name.
      const names = [basename(subject.cmdline[0]), "MainThread", "node-MainThread"];
      if (!names.includes(name(subject.pid))) expectSame("name", name(subject.pid), names[0]);
    },
  },
  { name: "exe", run: (context) => expectSame("exe", exe(context.subject.pid), exeOf(context)) },
  { name: "cwd", run: (context) => expectSame("cwd", cwd(context.subject.pid), folderOf(context)) },
  {
    name: "cmdline",
    run({ subject }): void {
      expectSame("cmdline", cmdline(subject.pid), subject.cmdline);
      expectSame("raw cmdline", cmdline(subject.pid, { raw: true }).map((bytes) => decode(bytes)), subject.cmdline);
    },
  },
  {
    name: "environ",
    run({ subject: { pid, env, mark } }): void {
      const actual = environ(pid);
      for (const [key, value] of Object.entries(env)) expectSame("a variable", actual[key], value);
      expectSame("getenv", getenv(pid, VARIABLE), mark);
      expectSame("a variable that is not set", getenv(pid, `${VARIABLE}_T`), undefined);
    },
  },
  {
    name: "state",
    run: ({ subject: { pid } }) =>
      expectSoon(() => /^(sleeping|idle)$/.test(fieldOf(pid, "state") ?? ""), "an idle child is never sleeping"),
  },
  { name: "kernel", run: ({ subject }) => expectSame("kernel", fieldOf(subject.pid, "kernel"), false) },
  idCheck("uid"),
  idCheck("ruid"),
  idCheck("gid"),
  {
    name: "user",
    run({ subject, facts }): void {
      const user = fieldOf(subject.pid, "user");
      // Where the id has no name, a runtime makes one up.
      if (user !== String(facts.uid)) expectSame("user", user, given(facts.user, NOT_HERE));
    },
  },
  groupCheck("pgid"),
  groupCheck("sid"),
  {
    name: "tty",
    run({ subject, facts, branch }): void {
      const hasTerminal = given(facts.hasTerminal, NOT_HERE);
      expectSame("having a terminal", fieldOf(subject.pid, "tty")?.startsWith("/dev/") ?? false, hasTerminal);
      if (branch.isLeader) expectSame("a new session's terminal", fieldOf(branch.pid, "tty"), null);
    },
  },
  // Every runtime has a few of its own.
  { name: "threads", run: ({ subject }) => expectBetween("threads", fieldOf(subject.pid, "threads"), 2, 1000) },
  {
    name: "startTime",
    run({ subject: { pid, askedAt } }): void {
      const delay = (fieldOf(pid, "startTime") ?? NaN) - askedAt;
      expectBetween("the delay from spawn to startTime", delay, -CLOCK_SLACK, Date.now() - askedAt + CLOCK_SLACK);
    },
  },
  { name: "cgroup", run: (context) => expectInCgroups(context, "cgroup", NOT_HERE) },
  { name: "container", run: (context) => expectInCgroups(context, "container", "no cgroup names one here") },
];
