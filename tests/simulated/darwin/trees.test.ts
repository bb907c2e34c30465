// Ending trees where a stopped process dies at once of a fatal signal, and a stop can be lost.

import "../../support/system.ts";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { killTree, suspend } from "../../../mod.ts";
import { allGone, ps, startProgram, startShell } from "../../support/targets.ts";
import { scratch, test } from "../../support/test.ts";
import { seemToGrow } from "../../support/trees.ts";
import { withStandIn } from "../support.ts";

for (const cause of ["grows", "was suspended"]) {
  test(`no member of a tree that ${cause} is hung up on`, async () => {
    const log = join(scratch(), "log");
    const code = `$| = 1; unless (fork) {
      setpgrp; open my $log, ">", $ARGV[0]; my $isOver;
      $SIG{$_} = sub { print $log "$_[0]\\n"; $isOver = 1 } for qw(HUP TERM);
      print "$$\\n"; select undef, undef, undef, 0.02 until $isOver; select undef, undef, undef, 0.1; exit;
    } sleep 60`;
    const { pid, report: child } = await startProgram(["perl", "-e", code, log], { detached: true });
    if (cause === "grows") seemToGrow();
    else [pid, child].forEach((member) => suspend(member));
    killTree(pid);
    await allGone([pid, child]);
    assert.equal(readFileSync(log, "utf8"), "TERM\n");
  });
}

test("a stop that is lost is repeated", async () => {
  for (const stop of [suspend, (pid) => killTree(pid, "SIGSTOP")]) {
    const { pid } = await startShell();
    withStandIn("stops lost", 2, () => stop(pid));
    assert.match(ps(pid, "s"), /^T/);
  }
});
