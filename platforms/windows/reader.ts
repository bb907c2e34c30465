import { decode } from "../../ffi/strings.ts";
import { ProcessError, unlessDenied, unlessGone } from "../error.ts";
import type { Activity, Reader } from "../platform.ts";
import type { ProcessState } from "../types.ts";
import { WIN32 } from "./abi.ts";
import { splitCommandLine } from "./command_line.ts";
import { baseName, deviceOfDrive, finalPath, fromDevicePath, plainPath } from "./naming.ts";
import { readEnvironment, readString, type Target } from "./peb.ts";
import { type OpenProcess, type Processes, TO_READ_MEMORY } from "./processes.ts";
import { canBeParent, type Row, UNKNOWN_BIRTH } from "./table.ts";
import { toWtf8 } from "./text.ts";
import type { Users } from "./users.ts";

const TO_QUERY = WIN32.PROCESS_QUERY_LIMITED_INFORMATION;

/** As Node's `os.getPriority` numbers them. */
const NICE_BY_CLASS: Readonly<Record<number, number>> = {
  [WIN32.IDLE_PRIORITY_CLASS]: 19,
  [WIN32.BELOW_NORMAL_PRIORITY_CLASS]: 10,
  [WIN32.NORMAL_PRIORITY_CLASS]: 0,
  [WIN32.ABOVE_NORMAL_PRIORITY_CLASS]: -7,
  [WIN32.HIGH_PRIORITY_CLASS]: -14,
  [WIN32.REALTIME_PRIORITY_CLASS]: -20,
};

/**
 * Reads from a row of the table, from a handle, or from both; each is fetched when a field first needs it. Whichever
 * comes first fixes the process's birth. A different birth later means that the pid was reused, and is ESRCH.
 */
export class WindowsReader implements Reader {
  readonly pid: number;
  readonly #processes: Processes;
  readonly #users: Users;
  #knownRow: Row | undefined;
  #birth: number | undefined;
  #opened: OpenProcess | undefined;
  #rights = 0;

  constructor(processes: Processes, users: Users, pid: number, row?: Row) {
    this.pid = pid;
    this.#processes = processes;
    this.#users = users;
    this.#knownRow = row;
    this.#birth = row?.birth;
  }

  #identify(birth: number): void {
    if ((this.#birth ??= birth) !== birth) throw new ProcessError("ESRCH", "NtOpenProcess", this.pid);
  }

  #row(): Row {
    if (this.#knownRow !== undefined) return this.#knownRow;
    const row = this.#processes.snapshots.rowOf(this.pid);
    this.#identify(row.birth);
    return this.#knownRow = row;
  }

  #open(rights: number): OpenProcess {
    if (this.#opened !== undefined && (this.#rights & rights) === rights) return this.#opened;
    const opened = { pid: this.pid, handle: this.#processes.openToRead(this.pid, rights) };
    this.close();
    this.#opened = opened;
    this.#identify(this.#processes.birth(opened));
    this.#rights = rights;
    return opened;
  }

  /** A handle costs less than the whole table. Undefined if the row is already here, or if opening is denied. */
  #openUnlessListed(): OpenProcess | undefined {
    return this.#knownRow === undefined ? unlessDenied(() => this.#open(TO_QUERY)) : undefined;
  }

  /** Reads a field that kernel processes lack, and gives "" for them. A failure is ESRCH if the process has exited. */
  #ofProgram(read: () => string): string {
    if (this.#knownRow?.kernel) return "";
    try {
      return read();
    } catch (error) {
      if (!(error instanceof ProcessError) || error.code === "ESRCH") throw error;
      if (this.#opened !== undefined) this.#processes.birth(this.#opened);
      if (this.#row().kernel) return "";
      throw error;
    }
  }

  #target(): Target {
    return this.#processes.memoryOf(this.#open(TO_READ_MEMORY));
  }

  #imagePath(): string {
    const processes = this.#processes;
    const opened = unlessDenied(() => this.#open(TO_QUERY));
    try {
      if (opened !== undefined) return plainPath(processes.imagePath(opened));
    } catch (error) {
      // A file whose volume has no letter or has gone still has a path by device.
      if (!(error instanceof ProcessError) || error.code === "ESRCH") throw error;
    }
    if (this.#row().kernel) return "";
    const path = processes.devicePath(this.pid);
    if (path === undefined) throw new ProcessError("EACCES", "NtOpenProcess", this.pid);
    // With no handle to keep the pid from being reused, a different name calls for checking the birth again.
    if (baseName(path) !== this.#row().name) this.#identify(processes.birthByPid(this.pid));
    return fromDevicePath(path, (drive) => deviceOfDrive(processes.windows, drive));
  }

  ppid(): number {
    const opened = this.#openUnlessListed();
    if (opened === undefined) return this.#row().ppid;
    const parent = this.#processes.basic(opened, "InheritedFromUniqueProcessId");
    const parentBirth = parent === 0 ? undefined : unlessGone(() => this.#processes.birthByPid(parent));
    // Equal times could hide a cycle, which takes the table to find.
    if (parentBirth === this.birth()) return this.#row().ppid;
    return parentBirth !== undefined && canBeParent(parentBirth, this.birth()) ? parent : 0;
  }

  name(): string {
    const path = this.#openUnlessListed() && this.#processes.devicePath(this.pid);
    // The kernel's own processes have a word in place of a path, and not the one that the table has.
    const name = path?.includes("\\") ? baseName(path) : this.#row().name;
    // A lone surrogate must read the same here as in `exe`.
    return /[\ud800-\udfff]/.test(name) ? decode(toWtf8(name)) : name;
  }

  exe(): Uint8Array | null {
    const path = this.#ofProgram(() => this.#imagePath());
    if (path === "") return null;
    // The kernel has resolved links, but keeps short names such as PROGRA~1.
    return toWtf8((path.includes("~") && finalPath(this.#processes.windows, path)) || path);
  }

  cwd(): Uint8Array | null {
    const [path] = this.#ofProgram(() => readString(this.#target(), "CurrentDirectory.DosPath")).split("\0", 1);
    return path === "" ? null : toWtf8(finalPath(this.#processes.windows, plainPath(path)) ?? plainPath(path));
  }

  cmdline(): Uint8Array {
    const processes = this.#processes;
    const line = this.#ofProgram(() =>
      (processes.givesCommandLines ? processes.commandLine(this.#open(TO_QUERY)) : undefined) ??
        readString(this.#target(), "CommandLine")
    );
    return toWtf8(splitCommandLine(line).map((argument) => `${argument}\0`).join(""));
  }

  environ(): Uint8Array {
    return toWtf8(this.#ofProgram(() => readEnvironment(this.#target())));
  }

  state(): ProcessState {
    return this.#processes.stateOf(this.#row());
  }

  kernel(): boolean {
    return this.#row().kernel;
  }

  user(): string | null {
    return this.#ofProgram(() => this.#users.accountOf(this.#open(TO_QUERY)).name) || null;
  }

  qualifiedUser(): string | null {
    return this.#ofProgram(() => {
      const { name, domain } = this.#users.accountOf(this.#open(TO_QUERY));
      return domain === undefined ? "" : `${domain}\\${name}`;
    }) || null;
  }

  /** For a field that Windows lacks. It still throws if the process has gone. */
  #absent(): null {
    this.birth();
    return null;
  }

  uid(): null {
    return this.#absent();
  }

  ruid(): null {
    return this.#absent();
  }

  gid(): null {
    return this.#absent();
  }

  pgid(): null {
    return this.#absent();
  }

  sid(): null {
    return this.#absent();
  }

  tty(): null {
    return this.#absent();
  }

  threads(): number {
    return this.#row().threads;
  }

  startTime(): number | null {
    return this.birth() === UNKNOWN_BIRTH ? null : Math.floor(this.birth() / 1000);
  }

  cpuTime(): number | null {
    return this.#row().cpuTime;
  }

  rss(): number {
    return this.#row().rss;
  }

  vms(): number {
    return this.#row().vms;
  }

  footprint(): number {
    return this.#row().footprint;
  }

  readBytes(): number {
    return this.#row().readBytes;
  }

  writeBytes(): number {
    return this.#row().writeBytes;
  }

  nice(): number | null {
    return NICE_BY_CLASS[this.#processes.windows.kernel32.GetPriorityClass(this.#open(TO_QUERY).handle)] ?? null;
  }

  activity(): Activity {
    const { birth, ppid, cycles, cpuTime, rss } = this.#row();
    return [birth, ppid, cycles, cpuTime, rss].join();
  }

  birth(): number {
    if (this.#birth === undefined) this.#openUnlessListed();
    return this.#birth ?? this.#row().birth;
  }

  confirm(): void {
    this.birth();
  }

  close(): void {
    if (this.#opened !== undefined) this.#processes.windows.nt.NtClose(this.#opened.handle);
    this.#opened = undefined;
    this.#rights = 0;
  }
}
