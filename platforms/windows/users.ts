import { addressOf, allocate } from "../../ffi/memory.ts";
import { bytes, struct, u32, u8, viewOf } from "../../ffi/struct.ts";
import type { Functions } from "../../ffi/symbols.ts";
import { TOKEN_USER, WCHAR_SIZE, WIN32 } from "./abi.ts";
import type { OpenProcess } from "./processes.ts";
import { ADVAPI32 } from "./symbols.ts";
import type { Windows } from "./system.ts";
import { fromWide } from "./text.ts";

/** `SubAuthority` is the first of `SubAuthorityCount`. */
export const SID = struct("SID", 12, {
  Revision: u8(0),
  SubAuthorityCount: u8(1),
  IdentifierAuthority: bytes(2, 6),
  SubAuthority: u32(8),
});

/** In UTF-16 units; a DNS name has at most 255. */
const DOMAIN_CAPACITY = 512;

/** A security identifier as text, such as `S-1-5-18`. */
function formatSid(view: DataView): string {
  const { Revision, SubAuthorityCount, IdentifierAuthority, SubAuthority } = SID.fields;
  const authority = IdentifierAuthority.get(view).reduce((value, byte) => value * 256 + byte, 0);
  const rest = Array.from(
    { length: SubAuthorityCount.get(view) },
    (_, index) => SubAuthority.get(view, index * SubAuthority.size),
  );
  return ["S", Revision.get(view), authority, ...rest].join("-");
}

export interface Account {
  /** Its identifier, if it has no name. */
  readonly name: string;
  /** Undefined if it has none, or no name. */
  readonly domain?: string;
}

export class Users {
  readonly #windows: Windows;
  readonly #tokenUser = allocate(TOKEN_USER.size + WIN32.SECURITY_MAX_SID_SIZE);
  /** By identifier. Each is looked up once, even if that fails, since it can mean waiting for a domain controller. */
  readonly #accounts = new Map<string, Account>();
  #advapi32: Functions<typeof ADVAPI32> | undefined;

  constructor(windows: Windows) {
    this.#windows = windows;
  }

  /** The account that a process runs as. */
  accountOf(process: OpenProcess): Account {
    const sid = this.#sidOf(process);
    const identifier = formatSid(viewOf(sid));
    const account = this.#accounts.get(identifier) ?? this.#lookUp(sid) ?? { name: identifier };
    this.#accounts.set(identifier, account);
    return account;
  }

  #sidOf({ pid, handle }: OpenProcess): Uint8Array {
    const windows = this.#windows;
    const { nt, result } = windows;
    const { bytes, view } = this.#tokenUser;
    windows.check("NtOpenProcessToken", pid, nt.NtOpenProcessToken(handle, WIN32.TOKEN_QUERY, result.bytes));
    const status = windows.closing(
      windows.resultHandle(),
      (token) => nt.NtQueryInformationToken(token, WIN32.TokenUser, bytes, bytes.length, result.bytes),
    );
    windows.check("NtQueryInformationToken", pid, status);
    return bytes.subarray(Number(TOKEN_USER.fields["User.Sid"].get(view) - addressOf(this.#tokenUser)));
  }

  #lookUp(sid: Uint8Array): Account | undefined {
    const windows = this.#windows;
    const { result } = windows;
    const advapi32 = this.#advapi32 ??= windows.load("advapi32.dll", ADVAPI32);
    const domain = new Uint8Array(DOMAIN_CAPACITY * WCHAR_SIZE);
    const domainSize = new Uint8Array(Uint32Array.of(DOMAIN_CAPACITY).buffer);
    const use = new Uint8Array(Int32Array.BYTES_PER_ELEMENT);
    const name = windows.textFrom((buffer, size) => {
      result.view.setUint32(0, size, true);
      const found = advapi32.LookupAccountSidW(0n, sid, buffer, result.bytes, domain, domainSize, use);
      return found ? windows.resultCount() : 0;
    });
    return name === undefined ? undefined : { name, domain: fromWide(domain).split("\0", 1)[0] || undefined };
  }
}
