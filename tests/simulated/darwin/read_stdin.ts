// Prints how many bytes stdin held, and prints nothing if reading it blocks.

import "../install.ts";
import { platform } from "../../../platforms/select.ts";
import { withStandIn } from "../stand_in.ts";

console.log(String(withStandIn("stdin is /dev/tty", 1, () => platform().readOwnInput(new Uint8Array(8)))));
