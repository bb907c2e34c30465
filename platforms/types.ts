/** The public types that platforms produce. */

/** What a process is doing. `waiting` is an uninterruptible wait, usually for a disk. */
export type ProcessState = "running" | "sleeping" | "waiting" | "stopped" | "zombie" | "idle";

/** Everything that can be read about a process. A field is null where it is denied, unsupported or absent. */
export interface ProcessFields {
  /** The process id. */
  pid: number;
  /** The parent's pid; 0 for a process that has none. */
  ppid: number | null;
  /** The name that `ps` shows, completed where the kernel cut it short. */
  name: string | null;
  /** The absolute path of the executable, links resolved. */
  exe: string | null;
  /** The working directory. */
  cwd: string | null;
  /** The exact arguments, starting with the program's own name. */
  cmdline: string[] | null;
  /** The environment, in an object with no prototype. */
  environ: Record<string, string> | null;
  /** What the process is doing. */
  state: ProcessState | null;
  /** Whether it is part of the kernel, and runs no program. */
  kernel: boolean | null;
  /** The effective user id. */
  uid: number | null;
  /** The real user id. */
  ruid: number | null;
  /** The effective group id. */
  gid: number | null;
  /** The effective user's name, or the id in digits if it has no name. */
  user: string | null;
  /** The process group id. */
  pgid: number | null;
  /** The session id. */
  sid: number | null;
  /** The path of the controlling terminal, such as `/dev/pts/3`. */
  tty: string | null;
  /** The number of threads. */
  threads: number | null;
  /** When it started, in milliseconds since the epoch. */
  startTime: number | null;
  /** The user and system CPU time that it has used, in milliseconds. */
  cpuTime: number | null;
  /** Its resident memory, in bytes. */
  rss: number | null;
  /** Its virtual memory, in bytes. */
  vms: number | null;
  /**
   * The memory to charge to it alone, in bytes: PSS on Linux, physical footprint on macOS, private working set on
   * Windows.
   */
  footprint: number | null;
  /** The bytes that it has read from storage; on Windows, from anything. */
  readBytes: number | null;
  /** The bytes that it has written to storage; on Windows, to anything. */
  writeBytes: number | null;
  /** Its nice value, from -20 (most favoured) to 20; on Windows, its priority class on that scale. */
  nice: number | null;
  /** The path of its control group, on Linux. */
  cgroup: string | null;
  /** The id of the container that its control group names, on Linux. */
  container: string | null;
}

/** The name of something that can be read about a process. */
export type Field = keyof ProcessFields;

/** The transport protocol of a socket. */
export type Protocol = "tcp" | "udp";

/** The state of a TCP socket, as RFC 9293 names them. */
export type SocketState =
  | "listen"
  | "syn-sent"
  | "syn-received"
  | "established"
  | "fin-wait-1"
  | "fin-wait-2"
  | "close-wait"
  | "closing"
  | "last-ack"
  | "time-wait"
  | "closed";

/** A TCP or UDP socket and one process that has it open. */
export interface SocketInfo {
  /** The owner, or null if it is hidden from this user or the socket has outlived it. */
  pid: number | null;
  /** The transport protocol. */
  protocol: Protocol;
  /** The local address, such as `127.0.0.1` or `::`. */
  localAddress: string;
  /** The local port. */
  localPort: number;
  /** The peer's address, or null if the socket is not connected. */
  remoteAddress: string | null;
  /** The peer's port, or null if the socket is not connected. */
  remotePort: number | null;
  /** The TCP state; null for UDP. */
  state: SocketState | null;
}

/** Which sockets to give. All given keys must hold. */
export interface SocketFilter {
  /** Only this process's sockets. */
  pid?: number;
  /** Only sockets with this local port. */
  port?: number;
  /** Only TCP, or only UDP. */
  protocol?: Protocol;
}

/** Something that a process has open. */
export interface OpenFile {
  /** The descriptor; on Windows, the handle. */
  fd: number;
  /** What it is. A named pipe is a `pipe`, and a terminal a `device`. */
  type: "file" | "directory" | "pipe" | "socket" | "device" | "other";
  /** Its absolute path, or the one that it had when it was deleted; null if it has none. */
  path: string | null;
  /** Whether it was opened to read, to write or both; null for neither. */
  mode: "r" | "w" | "rw" | null;
  /** Whether the name by which it was opened has been removed. */
  deleted: boolean;
}
