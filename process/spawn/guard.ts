import { rescueProgram } from "../../ffi/location.ts";
import { ProcessError } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import type { Member } from "../control/family.ts";
import { birthOf } from "../read/readers.ts";
import { type Sentinel, startSentinel } from "./sentinel.ts";
import { ownEnvironment } from "./spawn.ts";

/**
 * Collects the `PID:BIRTH` lines that it is sent. If its input ends before "dismissed", it execs the rescue program.
 */
const SCRIPT = `trap '' HUP INT QUIT TERM
known=; echo
while read -r line; do
  case $line in
    dismissed) exit ;;
    forget) known= ;;
    *) known="$known $line" ;;
  esac
done
exec "$@" $known >/dev/null`;

/** The list is replaced once it is longer than twice the living members plus this. */
const SLACK = 64;

/** Ends a job's members if its owner is killed. Until then it is a shell, asleep on a pipe that only the owner has. */
export class Guard {
  readonly #sentinel: Sentinel;
  #listed = new Set<Member>();

  constructor(id: string) {
    const rescue = platform().raiseUnhandled === undefined ? undefined : rescueProgram();
    if (rescue === undefined) {
      const reason = "no guard can be started, since pidscope is not a file of its own here, as in a bundle";
      throw new ProcessError("ENOTSUP", "job", null, reason);
    }
    this.#sentinel = startSentinel(SCRIPT, [...rescue.command, id], { ...ownEnvironment(), ...rescue.environment });
  }

  /** Tells it of members that its own search might miss. */
  note(members: readonly Member[]): void {
    const fresh = members.filter((member) => !this.#listed.has(member));
    for (const member of fresh) this.#listed.add(member);
    const births = fresh.map(({ held }) => [held, birthOf(held.pid)] as const);
    // Checking `exists` after the birth was read rules out pid reuse.
    this.#send(births.filter(([held]) => held.exists()).map(([{ pid }, birth]) => `${pid}:${birth}`));
  }

  /** As `note`, given all living members, which lets it drop the dead ones from the list. */
  noteAll(living: readonly Member[]): void {
    if (this.#listed.size > 2 * living.length + SLACK) {
      this.#listed = new Set();
      this.#send(["forget"]);
    }
    this.note(living);
  }

  #send(lines: readonly string[]): void {
    if (lines.length > 0) this.#sentinel.send(lines.join("\n"));
  }

  dismiss(): void {
    this.#send(["dismissed"]);
    this.#sentinel.close();
  }
}
