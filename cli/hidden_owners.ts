import process from "node:process";
import { inspect, type SocketInfo } from "../mod.ts";
import { whyOwnersAreHidden } from "../process/read/sockets.ts";
import { warn } from "./terminal.ts";

function denial(): string {
  const { uid } = inspect(process.pid, { fields: ["uid"] });
  return uid === 0
    ? "some sockets' owners are hidden even from root here, as in a container without CAP_SYS_PTRACE"
    : "some sockets' owners are hidden from this user; more privilege (sudo) would show them";
}

/** Says why some of the sockets have no owner, if they should have one. */
export function warnOfHiddenOwners(found: SocketInfo[]): void {
  const causes = whyOwnersAreHidden(found);
  if (causes.includes("denied")) warn(denial());
  if (causes.includes("namespace")) {
    warn("some sockets' owners may be in another pid namespace, such as the host's; run this there to see them");
  }
}
