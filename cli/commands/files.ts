import { ProcessError } from "../../platforms/error.ts";
import type { OpenFile } from "../../platforms/types.ts";
import { files } from "../../process/read/files.ts";
import { fieldColumn, MISSING, type Row } from "../columns.ts";
import { type Command, FAILURE, SUCCESS } from "../command.ts";
import { FILTER_OPTIONS } from "../filters.ts";
import { formatOf, limitOf, LISTING_OPTIONS, printRows } from "../report.ts";
import { requiredTargetsOf, rowsIn, searchAndWarn, TARGETS } from "../selector.ts";
import type { Column } from "../table.ts";
import { warn } from "../terminal.ts";

type FileRow = { pid: number; name: string | null } & OpenFile;

const COLUMNS: readonly Column<FileRow>[] = [
  fieldColumn("pid"),
  fieldColumn("name"),
  { title: "FD", cell: (row) => String(row.fd), isNumber: true },
  { title: "MODE", cell: (row) => row.mode ?? MISSING },
  // After the path, "deleted" could be taken for a part of the name.
  { title: "TYPE", cell: (row) => row.deleted ? `${row.type},deleted` : row.type },
  { title: "PATH", cell: (row) => row.path ?? MISSING },
];

/** Undefined, with a warning, if the process has gone or is denied. */
function rowsOf({ pid, name = null }: Row): FileRow[] | undefined {
  try {
    return files(pid).map((file) => ({ pid, name, ...file }));
  } catch (error) {
    if (!(error instanceof ProcessError) || error.pid === null) throw error;
    warn(error.message);
  }
}

export const filesCommand: Command = {
  name: "files",
  ...TARGETS,
  summary: "list what processes have open",
  options: { ...LISTING_OPTIONS, ...FILTER_OPTIONS },
  examples: [["files :3000", "what the server has open"], ["files --file app.db", "all that its holders have open"]],
  run(args) {
    const [format, limit] = [formatOf(args), limitOf(args)];
    const answers = rowsIn(searchAndWarn(requiredTargetsOf(args), ["name"])).map(rowsOf);
    printRows(format, COLUMNS, answers.flatMap((rows) => rows ?? []).slice(0, limit));
    return answers.some((rows) => rows !== undefined) ? SUCCESS : FAILURE;
  },
};
