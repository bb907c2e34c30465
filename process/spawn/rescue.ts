/** The program that a guard execs when its job's owner has been killed: rescue ID [PID:BIRTH...]. It closes the job. */

import { programArguments } from "../../ffi/location.ts";
import { bestEffort } from "../../platforms/error.ts";
import { platform } from "../../platforms/select.ts";
import { Mark } from "./job_marks.ts";
import { birthOf } from "../read/readers.ts";
import { JobMembers } from "./job_members.ts";

const [id, ...known] = programArguments();
const births = new Map(known.map((member) => member.split(":").map(Number) as [number, number]));
const members = new JobMembers(platform().enclose?.(id, false), new Mark(id, new Map()));
const isUnchanged = (pid: number): boolean => birthOf(pid) === births.get(pid);
bestEffort(() => members.family.claim([...births.keys()], (held) => held.filter(isUnchanged)));
members.close();
