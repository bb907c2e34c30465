/** The table, queries, sockets, files and events. Every row is read, and only those of the doctor's children are judged. */

import { basename } from "node:path";
import { ownPid, randomId } from "../../../ffi/host.ts";
import { files, find, findOne, list, pids, type Query, scan, sockets, watch } from "../../../mod.ts";
import { platform } from "../../../platforms/select.ts";
import { type Check, type Context, exeOf, folderOf } from "../check.ts";
import { expect, expectSame, inTime } from "../expect.ts";
import { LOOPBACK } from "../protocol.ts";
import { VARIABLE } from "../subjects.ts";

function expectRow(
  rows: readonly { pid: number; ppid: number | null; cmdline: unknown }[],
  { subject }: Context,
): void {
  const own = rows.filter(({ pid }) => pid === subject.pid).map(({ ppid, cmdline }) => ({ ppid, cmdline }));
  expectSame("the child's row", own, [{ ppid: ownPid(), cmdline: subject.cmdline }]);
}

function expectFound({ subject }: Context, query: Query, isFound = true): void {
  const keys = Object.keys(query).join(" and ");
  const found = find({ ...query, cmdline: subject.mark }).map(({ pid }) => pid);
  expectSame(`what ${isFound ? "its" : "another"} ${keys} finds`, found, isFound ? [subject.pid] : []);
}

export const FINDING: readonly Check[] = [
  {
    name: "pids",
    run({ subject, branch }): void {
      const all = pids();
      expect(all.includes(subject.pid) && all.includes(branch.pid), "a child is missing");
      expect(all.every((pid, index) => index === 0 || pid > all[index - 1]), "they are not ascending");
    },
  },
  { name: "list", run: (context) => expectRow(list(), context) },
  {
    name: "scan",
    async run(context): Promise<void> {
      const rows = [];
      for await (const row of scan()) rows.push(row);
      expectRow(rows, context);
    },
  },
  {
    name: "find",
    run(context): void {
      const { mark, cmdline } = context.subject;
      for (const query of [{ ppid: ownPid() }, { name: basename(cmdline[0]) }, { env: { [VARIABLE]: mark } }]) {
        expectFound(context, query);
      }
      for (const query of [{ name: mark }, { env: { [VARIABLE]: "other" } }]) expectFound(context, query, false);
    },
  },
  {
    name: "find by path",
    run(context): void {
      const folder = folderOf(context);
      for (const query of [{ exe: exeOf(context) }, { cwd: folder }, { under: `${folder}/..` }]) {
        expectFound(context, query);
      }
      expectFound(context, { cwd: `${folder}/..` }, false);
    },
  },
  {
    name: "findOne",
    // The grandchild has the variable too, and is younger.
    run: ({ subject }) => expectSame("its pid", findOne({ env: { [VARIABLE]: subject.mark } })?.pid, subject.pid),
  },
  {
    name: "sockets",
    isOptional: true,
    async run({ subject }): Promise<void> {
      const { listener, client, udp } = await subject.ask("listen");
      const rows = sockets({ pid: subject.pid });
      const has = (expected: object): boolean =>
        rows.some((row) => Object.entries(expected).every(([key, value]) => row[key as keyof typeof row] === value));
      const local = { pid: subject.pid, localAddress: LOOPBACK };
      expect(has({ ...local, protocol: "tcp", localPort: listener, state: "listen" }), "a listener is missing");
      const peer = { remoteAddress: LOOPBACK, remotePort: listener, state: "established" };
      expect(has({ ...local, protocol: "tcp", localPort: client, ...peer }), "a connection is missing");
      expect(has({ ...local, protocol: "udp", localPort: udp, state: null }), "a UDP socket is missing");
    },
  },
  {
    name: "find by port",
    isOptional: true,
    async run(context): Promise<void> {
      const { listener, client, udp } = await context.subject.ask("listen");
      expectFound(context, { port: listener, protocol: "tcp" });
      expectFound(context, { port: udp, protocol: "udp" });
      expectFound(context, { port: client, protocol: "tcp" }, false);
    },
  },
  {
    name: "files",
    isOptional: true,
    async run({ subject }): Promise<void> {
      const path = await subject.ask("hold");
      // A runtime may have it open more than once.
      const held = files(subject.pid).find((file) => file.path === path);
      expect(held !== undefined, "an open file is missing");
      expectSame("its type, mode and deleted", [held.type, held.mode, held.deleted], ["file", "w", false]);
    },
  },
  {
    name: "find by file",
    isOptional: true,
    async run(context): Promise<void> {
      const file = await context.subject.ask("hold");
      expectFound(context, { file });
      expectFound(context, { file: `${file}.closed` }, false);
    },
  },
  {
    name: "watch",
    async run({ start }): Promise<string> {
      const mark = randomId();
      const controller = new AbortController();
      const events = watch({ query: { cmdline: mark }, signal: controller.signal })[Symbol.asyncIterator]();
      async function expectEvent(type: string, pid: number): Promise<void> {
        const { value } = await inTime(`the wait for the ${type}`, events.next());
        if (value?.type === "exec") return await expectEvent(type, pid);
        expect(value?.type === type, `${value?.type} came in the place of ${type}`);
        expectSame(`the pid of the ${type}`, value.process.pid, pid);
      }
      try {
        const subject = await start({ mark });
        await expectEvent("start", subject.pid);
        await subject.end();
        await expectEvent("exit", subject.pid);
      } finally {
        controller.abort();
      }
      const notices = platform().notices?.();
      notices?.close();
      return notices === undefined ? "polling" : "the kernel's events";
    },
  },
];
