/** The doctor's side of its children: starting them, asking them, and seeing that they end. */

import { ownPid, randomId } from "../../ffi/host.ts";
import { type Child, kill, open, type ProcessHandle, spawn } from "../../mod.ts";
import { bestEffort } from "../../platforms/error.ts";
import { ownEnvironment } from "../../process/spawn/spawn.ts";
import { expect, expectSame, expectSoon, given } from "./expect.ts";
import { ANSWER, type Branch, type Requests, subjectCommand } from "./protocol.ts";

/** A runtime may take long to start, as under emulation. */
const ANSWER_PATIENCE = 120_000;
const EXIT_PATIENCE = 5000;

/** The variable that holds a subject's mark. */
export const VARIABLE = "PIDSCOPE_DOCTOR";

type Answer<Name extends keyof Requests> = Awaited<ReturnType<Requests[Name]>>;

export interface StartOptions {
  /** What starts it, in the place of `spawn`. */
  readonly starter?: { readonly spawn: typeof spawn };
  readonly env?: Readonly<Record<string, string>>;
  /** In the place of a new one. */
  readonly mark?: string;
}

export class Subject {
  readonly pid: number;
  readonly child: Child;
  /** Text that is in its arguments and its environment, and in no unrelated process's. */
  readonly mark: string;
  readonly cmdline: readonly string[];
  /** The variables that were added for it. */
  readonly env: Readonly<Record<string, string>>;
  /** By the wall clock, just before it started. */
  readonly askedAt: number = Date.now();
  readonly #descendants: ProcessHandle[] = [];
  #requests = 0;

  constructor({ starter = { spawn }, env, mark = randomId() }: StartOptions) {
    this.mark = mark;
    this.cmdline = subjectCommand("answers", ownPid(), [mark, "", "a b", 'é "世"\\', "x".repeat(1000), ""]);
    this.env = { ...env, [VARIABLE]: mark, [`${VARIABLE}_TEXT`]: "a=b é 世" };
    this.child = starter.spawn(this.cmdline, { env: { ...ownEnvironment(), ...this.env } });
    this.pid = this.child.pid;
  }

  #answers(): string[] {
    const lines = this.child.output().split("\n").slice(0, -1);
    return lines.filter((line) => line.includes(ANSWER)).map((line) =>
      line.slice(line.indexOf(ANSWER) + ANSWER.length)
    );
  }

  /** Sends a request, and waits for no answer. */
  tell<Name extends keyof Requests>(name: Name, ...args: Parameters<Requests[Name]>): void {
    this.child.write(`${JSON.stringify([name, ...args])}\n`);
    this.#requests++;
  }

  async ask<Name extends keyof Requests>(name: Name, ...args: Parameters<Requests[Name]>): Promise<Answer<Name>> {
    const index = this.#requests;
    this.tell(name, ...args);
    const isOver = (): boolean => this.child.done || this.#answers().length > index;
    await expectSoon(isOver, "a child did not answer", ANSWER_PATIENCE);
    const answer = this.#answers().at(index);
    expect(answer !== undefined, `a child exited with code ${this.child.exitCode}, and gave no answer`);
    return given(JSON.parse(answer), `a child cannot ${name} here`);
  }

  /** Makes `end` kill this descendant too. */
  alsoEnd(pid: number): void {
    bestEffort(() => this.#descendants.push(open(pid)));
  }

  /** Has it start a child. */
  async branch(): Promise<Branch> {
    const branch = await this.ask("branch");
    this.alsoEnd(branch.pid);
    return branch;
  }

  /** It walks no tree, as disposing of the child would: what pidscope reads may be wrong here. */
  async end(): Promise<void> {
    for (const handle of this.#descendants.splice(0)) {
      bestEffort(() => handle.kill("SIGKILL"));
      handle.close();
    }
    bestEffort(() => this.child.closeStdin());
    await expectSoon(() => this.child.done, "", EXIT_PATIENCE).catch(() => bestEffort(() => kill(this.pid, "SIGKILL")));
  }
}

/** Subjects that end together. */
export class Subjects {
  readonly #started: Subject[] = [];

  /** Resolves once it runs, and has confirmed its pid. */
  async start(options: StartOptions = {}): Promise<Subject> {
    const subject = new Subject(options);
    this.#started.push(subject);
    expectSame("a child's pid", subject.pid, await subject.ask("pid"));
    return subject;
  }

  async end(): Promise<void> {
    await Promise.all(this.#started.splice(0).map((subject) => subject.end()));
  }
}
