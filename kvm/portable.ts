import { NO_MEMORY } from "../platforms/bsd/libkvm.ts";
import { ProcessError, unlessGone, unlessRefused } from "../platforms/error.ts";
import type { Platform, Reader } from "../platforms/platform.ts";
import { collect, wanting, withReader } from "../process/read/readers.ts";
import { type Found, type Query, recordFields, recordOf, type Source } from "./source.ts";
import type { KvmOptions } from "./types.ts";

const STRINGS_FIELDS = { arguments: wanting("cmdline", "startTime"), environment: wanting("environ", "startTime") };

function birthOf(reader: Reader): number | null {
  return unlessRefused((opened) => opened.birth(), reader);
}

function foundIn(platform: Platform, reader: Reader, query: Query): Found[] | undefined {
  const { pid } = reader;
  const birth = birthOf(reader);
  const record = recordOf(reader, query, null);
  if (record === undefined) return undefined;

  const strings: Found["strings"] = (which) =>
    withReader(pid, STRINGS_FIELDS[which], (later) => {
      const block = (which === "arguments" ? later.cmdline() : later.environ()).slice();
      if (birthOf(later) !== birth) throw new ProcessError("ESRCH", "kvm_getargv", pid);
      later.confirm();
      return block;
    });
  // gVisor has no list of a zombie's threads.
  const threads = query.threads ? unlessGone(() => platform.threads?.(pid)) ?? [] : [];
  if (threads.length === 0) return [{ record, strings }];
  return threads.map((thread) => ({ record: { ...record, ...thread }, strings }));
}

/** The processes of a system that has no libkvm. */
export function portableSource(platform: Platform, { mode = "r", ...files }: KvmOptions): Source {
  const unsupported = (call: string, what: string): ProcessError =>
    new ProcessError("ENOTSUP", call, null, `${what} needs the libkvm of a BSD, and this is ${platform.system}`);
  const file = Object.values(files).find((path) => path !== undefined && path !== NO_MEMORY);
  if (file !== undefined) throw unsupported("kvm_openfiles", `opening ${JSON.stringify(file)}`);
  if (mode !== "r") throw unsupported("kvm_openfiles", "writing to kernel memory");

  return {
    find(query): Found[] {
      const read = (reader: Reader): Found[] | undefined => foundIn(platform, reader, query);
      if (query.by !== "pid") return collect(recordFields().wanted, read).flat();
      return unlessGone(() => withReader(query.value as number, recordFields().wanted, read)) ?? [];
    },
    handleFor(call): never {
      throw unsupported(call, call === "kvm_nlist" ? "looking up kernel symbols" : "access to kernel memory");
    },
    close(): void {},
  };
}
