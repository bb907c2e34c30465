/** ps-tree [PID] */

import process from "node:process";
import psTree from "../../../compat/ps-tree.ts";

const firstProcess = process.platform === "win32" ? 0 : 1;

psTree(process.argv[2] || firstProcess, (error, children) => {
  if (error) throw error;
  console.log(children);
});
