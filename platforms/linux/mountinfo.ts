/** The format of /proc/PID/mountinfo. */

export interface MountEntry {
  /** Unique across all namespaces. */
  readonly id: number;
  readonly parent: number;
  /** The file system's, as `deviceNumber` gives it. */
  readonly device: number;
  /** The directory of the file system that is mounted. */
  readonly root: string;
  /** The mount point. */
  readonly point: string;
  readonly type: string;
}

export function deviceNumber(major: number, minor: number): number {
  return major * 2 ** 20 + minor;
}

function unescape(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, digits) => String.fromCharCode(parseInt(digits, 8)));
}

export function parseMountinfo(text: string): MountEntry[] {
  return text.split("\n").filter((line) => line !== "").map((line) => {
    const fields = line.split(" ");
    const [major, minor] = fields[2].split(":").map(Number);
    return {
      id: Number(fields[0]),
      parent: Number(fields[1]),
      device: deviceNumber(major, minor),
      root: unescape(fields[3]),
      point: unescape(fields[4]),
      type: fields[fields.indexOf("-", 6) + 1],
    };
  });
}
