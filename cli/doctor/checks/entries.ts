/** The other entry points. */

import { ownPid } from "../../../ffi/host.ts";
import { openKvm } from "../../../kvm/mod.ts";
import { connect, serve } from "../../../pid2path/mod.ts";
import {
  child_proc_id_is_complete,
  cmdline_from_proc_id,
  envvar_value_from_proc_id,
  free_stdin_for_child_proc_id,
  free_stdout_for_child_proc_id,
  parent_proc_id_from_proc_id,
  proc_id_enum,
  read_from_stdout_for_child_proc_id,
  spawn_child_proc_id,
} from "../../../xproc/mod.ts";
import { type Check, exeOf, folderOf, isWindows } from "../check.ts";
import { expect, expectSame, expectSoon } from "../expect.ts";
import { VARIABLE } from "../subjects.ts";

export const ENTRIES: readonly Check[] = [
  {
    name: "xproc",
    async run({ subject: { pid, cmdline, mark } }): Promise<void> {
      expect(proc_id_enum().includes(pid), "a child is missing");
      expectSame("the parent", parent_proc_id_from_proc_id(pid), [ownPid()]);
      expectSame("the arguments", cmdline_from_proc_id(pid), cmdline);
      expectSame("a variable", envvar_value_from_proc_id(pid, VARIABLE), mark);
      const child = spawn_child_proc_id(`${isWindows() ? "cmd /d /c " : ""}echo ${mark}`, false);
      expect(child > 0, "a child did not start");
      await expectSoon(() => child_proc_id_is_complete(child), "a child did not finish");
      expectSame("a child's output", read_from_stdout_for_child_proc_id(child).trim(), mark);
      expect(free_stdout_for_child_proc_id(child) && free_stdin_for_child_proc_id(child), "cannot free");
    },
  },
  {
    name: "kvm",
    run({ subject: { pid, cmdline, mark } }): void {
      const kvm = openKvm();
      try {
        const records = kvm.getprocs("pid", pid);
        expectSame("getprocs", records.map((record) => [record.pid, record.ppid]), [[pid, ownPid()]]);
        expectSame("getargv", kvm.getargv(records[0]), cmdline);
        expect(kvm.getenvv(records[0]).includes(`${VARIABLE}=${mark}`), "getenvv lacks a variable");
      } finally {
        kvm.close();
      }
    },
  },
  {
    name: "pid2path",
    isOptional: true,
    async run(context): Promise<void> {
      const server = serve({ socket: `${folderOf(context)}/s` });
      try {
        const client = connect({ socket: server.socket, timeout: 15_000 });
        expectSame("the path", await client.lookup(context.subject.pid).finally(() => client.close()), exeOf(context));
      } finally {
        server.close();
      }
    },
  },
];
