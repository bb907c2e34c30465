// Prints how many bytes stdin held, and prints nothing if reading it blocks.

import { withStandIn } from "../support.ts";
import { platform } from "../../../platforms/select.ts";

console.log(String(withStandIn("stdin is /dev/tty", 1, () => platform().readOwnInput(new Uint8Array(8)))));
