import { deviceNumber } from "../mountinfo.ts";
import type { Identity } from "./probe.ts";

/** A file in a process's memory. Its `device` is its mount's, which on Btrfs is not the one that `stat` gives. */
export interface Mapping extends Identity {
  readonly path: string;
  /** Its link in the process's directory, which only root may follow. */
  readonly link: string;
}

const LINE = /^0*([\da-f]+)-0*([\da-f]+) \S+ \S+ ([\da-f]+):([\da-f]+) (\d+) +(\/.*)$/s;

/** How /proc/PID/maps writes a path. */
export function asInMaps(path: string): string {
  return path.replaceAll("\n", "\\012");
}

/** Tests the files in the text of /proc/PID/maps. Only the lines that contain `needle` are parsed. */
export function someMapping(maps: string, needle: string, test: (mapping: Mapping) => boolean): boolean {
  for (let at = maps.indexOf(needle); at >= 0;) {
    const end = maps.indexOf("\n", at);
    if (end < 0) break;
    const [, first, last, major, minor, inode, path] = LINE.exec(maps.slice(maps.lastIndexOf("\n", at) + 1, end)) ?? [];
    const isMatch = path !== undefined && test({
      device: deviceNumber(parseInt(major, 16), parseInt(minor, 16)),
      inode: BigInt(inode),
      path: path.replaceAll("\\012", "\n"),
      link: `map_files/${first}-${last}`,
    });
    if (isMatch) return true;
    at = maps.indexOf(needle, end);
  }
  return false;
}
