/** pidtree [PID] [--list] */

import { EOL } from "node:os";
import process from "node:process";
import pidtree, { type AdvancedResult } from "../../../compat/pidtree.ts";

const USAGE = `Usage: pidtree [PID] [--list]

Draws the descendants of PID, or every process. --list prints one pid on each line instead.`;

const EVERYTHING = "-1";

const words = process.argv.slice(2);
const flag = words.findLast((word) => word.startsWith("--"));
const root = words.findLast((word) => !word.startsWith("--")) ?? EVERYTHING;

/** The lines for what is below a process, highest pid first. */
function branches(rows: readonly AdvancedResult[], parent: number): string[] {
  return rows.filter(({ ppid }) => ppid === parent).reverse().flatMap(({ pid }, index, siblings) => {
    const [joint, indent] = index === siblings.length - 1 ? ["└", "  "] : ["├", "| "];
    const below = branches(rows, pid);
    return [`${joint}─${below.length > 0 ? "┬" : "─"} ${pid}`, ...below.map((line) => indent + line)];
  });
}

async function drawing(): Promise<string> {
  // On Windows pid 0 is its own parent.
  const rows = (await pidtree(root, { advanced: true })).filter(({ pid, ppid }) => pid !== ppid);
  const listed = new Set(rows.map(({ pid }) => pid));
  const unlisted = new Set(rows.map(({ ppid }) => ppid).filter((ppid) => !listed.has(ppid)));
  const tops = root === EVERYTHING ? [...unlisted].sort((a, b) => a - b) : [parseInt(root)];
  return tops.flatMap((top) => [top, ...branches(rows, top)]).join("\n");
}

async function output(): Promise<string> {
  if (flag === "--list") return (await pidtree(root)).join(EOL);
  return flag === undefined ? await drawing() : USAGE;
}

// As in the original, an error leaves the exit status 0.
output().then(console.log, (error) => console.error(error.message));
