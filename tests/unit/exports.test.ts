// A name that is released stays for good, so adding one is a decision and removing one is a break.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { inCheckout } from "../support/command.ts";
import { test } from "../support/test.ts";

const EXPORTS = {
  "../../mod.ts":
    `ProcessError ancestors children cmdline cwd environ exe exists files find findOne getenv inspect isAlive job kill
    killTree list monitor name open pids ppid resume scan sockets spawn suspend terminate waitForExit watch`,
  "../../xproc/mod.ts": `child_proc_id_is_complete cmdline_from_proc_id comm_from_proc_id cwd_from_proc_id
    environ_from_proc_id envvar_exists_from_proc_id envvar_value_from_proc_id errno exe_from_proc_id
    free_stdin_for_child_proc_id free_stdout_for_child_proc_id parent_proc_id_from_proc_id proc_id_enum proc_id_exists
    proc_id_from_cwd proc_id_from_exe proc_id_from_parent_proc_id proc_id_from_self proc_id_kill proc_id_resume
    proc_id_suspend read_from_stdin_for_self read_from_stdout_for_child_proc_id spawn_child_proc_id
    stdout_set_buffer_limit write_to_stdin_for_child_proc_id`,
  "../../kvm/mod.ts": "openKvm",
  "../../pid2path/mod.ts": "connect serve",
  "../../compat/tree-kill.ts": "default",
  "../../compat/pidtree.ts": "default pidtree",
  "../../compat/ps-tree.ts": "default",
  "../../compat/pidusage.ts": "clear default",
  "../../compat/ps-list.ts": "default",
  "../../compat/pid-port.ts": "allPortsWithPid pidToPorts portBindings portToPid",
  "../../compat/find-process.ts": "default",
};

for (const [path, names] of Object.entries(EXPORTS)) {
  test(`${path.slice("../../".length)} exports exactly its names`, async () => {
    assert.deepEqual(Object.keys(await import(path)).sort(), names.split(/\s+/));
  });
}

test("the command's documentation has every command and option", async () => {
  const { COMMANDS } = await import("../../cli/run.ts");
  const manual = ["cli", "exec"].map((page) => readFileSync(inCheckout(`docs/${page}.md`), "utf8")).join();
  const words = COMMANDS.flatMap((
    { name, options },
  ) => [`\`${name}`, ...Object.keys(options).map((option) => `--${option}`)]);
  assert.deepEqual(words.filter((word) => !manual.includes(word)), []);
});
