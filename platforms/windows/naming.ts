/** One spelling for paths: absolute, by drive or share, with links and short names resolved. */

import type { Naming } from "../platform.ts";
import { INVALID_HANDLE_VALUE, SHARE_ALL, WIN32 } from "./abi.ts";
import type { Windows } from "./system.ts";
import { wideString } from "./text.ts";

const ON_DRIVE = /^[a-z]:\\/i;
const DRIVE_ROOT_LENGTH = "C:\\".length;

/** Windows compares names by each character's upper case, so `ß` does not become `SS`. */
export function fold(text: string): string {
  const upper = text.toUpperCase();
  const keepingLength = (unit: string): string => unit.toUpperCase().length === 1 ? unit.toUpperCase() : unit;
  return (upper.length === text.length ? upper : text.replace(/./gs, keepingLength)).replaceAll("/", "\\");
}

/** Without a `\\?\` or `\??\` before a drive or share, and without a final backslash, unless that is a drive's root. */
export function plainPath(path: string): string {
  const plain = path.replace(/^\\[\\?]\?\\(?:(UNC\\)|(?=[a-z]:))/i, (_, share) => share === undefined ? "" : "\\\\");
  const keep = ON_DRIVE.test(plain) ? DRIVE_ROOT_LENGTH : 1;
  let end = plain.length;
  while (end > keep && plain[end - 1] === "\\") end--;
  return plain.slice(0, end);
}

/** A full path for the system, in the form that is not limited to MAX_PATH. */
export function unlimited(path: string): Uint8Array {
  return wideString(ON_DRIVE.test(path) ? `\\\\?\\${path}` : path.replace(/^\\\\(?![?.]\\)/, "\\\\?\\UNC\\"));
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("\\") + 1);
}

/** Turns `\Device\HarddiskVolume3\a` into `C:\a`, given the device of each drive, such as `C:`. */
export function fromDevicePath(path: string, deviceOf: (drive: string) => string | undefined): string {
  if (!/^\\Device\\/i.test(path)) return plainPath(path);
  // A mapped drive puts its redirector and letter, each after a semicolon, before the server.
  const share = /^\\Device\\Mup(?:\\;[^\\]*)*(\\.*)$/is.exec(path);
  if (share !== null) return `\\${share[1]}`;
  for (const letter of "CDEFGHIJKLMNOPQRSTUVWXYZAB") {
    const device = deviceOf(`${letter}:`);
    if (device !== undefined && fold(path).startsWith(fold(`${device}\\`))) {
      return `${letter}:${path.slice(device.length)}`;
    }
  }
  return `\\\\?\\GLOBALROOT${path}`;
}

export function deviceOfDrive(windows: Windows, drive: string): string | undefined {
  const name = wideString(drive);
  return windows.textFrom((buffer, size) => windows.kernel32.QueryDosDeviceW(name, buffer, size))?.split("\0")[0];
}

/** A drive that SUBST made can point to another, even in a cycle. */
const MOST_SUBSTITUTIONS = 26;

/** The path by its share if its drive is mapped to one, from the drive's definition alone. Any other is unchanged. */
export function byShare(path: string, deviceOf: (drive: string) => string | undefined): string {
  let current = path;
  for (let count = 0; count < MOST_SUBSTITUTIONS && ON_DRIVE.test(current); count++) {
    const device = deviceOf(current.slice(0, "C:".length)) ?? "";
    const rest = current.slice("C:".length);
    // Every redirector puts a semicolon, the letter and the logon session before the server.
    const [, share] = /\\;[a-z]:[^\\]*(\\.*)$/is.exec(device) ?? [];
    if (share !== undefined) return `\\${share}${rest}`;
    if (!device.startsWith("\\??\\")) break;
    current = plainPath(device).replace(/\\$/, "") + rest;
    if (current.startsWith("\\\\") && !current.startsWith("\\\\?")) return current;
  }
  return path;
}

/** False for a share, also by a mapped drive. */
export function isOnLocalDrive(windows: Windows, path: string): boolean {
  return ON_DRIVE.test(byShare(path, (drive) => deviceOfDrive(windows, drive)));
}

/** What `use` gives for a handle to a file or directory, with no access to its data. Undefined if the open fails. */
export function withOpenPath<T>(windows: Windows, path: string, use: (file: bigint) => T): T | undefined {
  const { OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS: flags } = WIN32;
  const file = windows.kernel32.CreateFileW(unlimited(path), 0, SHARE_ALL, 0n, OPEN_EXISTING, flags, 0n);
  return file === INVALID_HANDLE_VALUE ? undefined : windows.closing(file, use);
}

export function pathOfHandle(windows: Windows, file: bigint): string | undefined {
  const path = windows.textFrom((buffer, size) => windows.kernel32.GetFinalPathNameByHandleW(file, buffer, size, 0));
  return path && plainPath(path);
}

/**
 * The real path of a file on a local drive, or undefined if it cannot be reached. A share is never opened, by name or by
 * drive: a process chooses its own paths, and Windows would wait for, and log on to, any server that one names.
 */
export function finalPath(windows: Windows, path: string): string | undefined {
  return isOnLocalDrive(windows, path) ? withOpenPath(windows, path, (file) => pathOfHandle(windows, file)) : undefined;
}

/** Absolute, with `.` and `..` taken out. It need not exist. */
export function fullPath(windows: Windows, path: string): string {
  const wide = wideString(path);
  return plainPath(
    windows.textFrom((buffer, size) => windows.kernel32.GetFullPathNameW(wide, size, buffer, 0n)) ?? path,
  );
}

/** Resolves as much as exists, so that the path of something deleted still matches. */
function canonical(windows: Windows, path: string): string {
  const full = fullPath(windows, path === "" ? "." : path);
  for (let end = full.length; end >= DRIVE_ROOT_LENGTH; end = full.lastIndexOf("\\", end - 1)) {
    const final = finalPath(windows, full.slice(0, end));
    if (final !== undefined) return end === full.length ? final : `${final.replace(/\\$/, "")}${full.slice(end)}`;
  }
  return full;
}

export function windowsNaming(windows: Windows): Naming {
  return {
    separator: "\\",
    // The kernel gives a program on a mapped drive by its share, and a working directory by the drive.
    fold: (text) => fold(byShare(text, (drive) => deviceOfDrive(windows, drive))),
    canonical: (path) => canonical(windows, path),
    programSuffixes: [".EXE", ".COM"],
  };
}
