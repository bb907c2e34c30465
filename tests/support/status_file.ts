// What `ps` would say, for a Linux that has none, such as a slim container. It does not use pidscope.

import { readFileSync } from "node:fs";

/** For each column of `ps`, the line of /proc/PID/status and the word in it. */
export const COLUMNS = {
  pid: ["Pid", 0],
  ppid: ["PPid", 0],
  pgid: ["NSpgid", 0],
  s: ["State", 0],
  ruid: ["Uid", 0],
  uid: ["Uid", 1],
  gid: ["Gid", 1],
  rss: ["VmRSS", 0],
  vsz: ["VmSize", 0],
  comm: ["Name"],
};

export function fromStatusFile(pid, column) {
  const [key, word] = COLUMNS[column];
  try {
    const value = new RegExp(`^${key}:\\s*(.*)`, "m").exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? "0";
    return word === undefined ? value : value.split(/\s/)[word];
  } catch (error) {
    if (error.code === "ENOENT" || error.code === "ESRCH") return "";
    throw error;
  }
}
