/** tree-kill PID [SIGNAL] */

import process from "node:process";
import treeKill from "../../../compat/tree-kill.ts";

const [pid, signal] = process.argv.slice(2);

treeKill(pid, signal, (error) => {
  if (error === undefined) return;
  console.log(error.message);
  process.exitCode = 1;
});
