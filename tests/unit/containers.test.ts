import assert from "node:assert/strict";
import { containerOf, parseCgroup } from "../../platforms/linux/containers.ts";
import { test } from "../support/test.ts";

const ID = "0123456789abcdef".repeat(4);
const containersOf = (paths) => paths.split(/\s+/).map((path) => containerOf(path.replace(/\bID\b/, ID)));

test("a control group is that of the first hierarchy that is in use", () => {
  assert.equal(parseCgroup("1:name=systemd:/b\n0::/a:b c\n"), "/a:b c");
  assert.equal(parseCgroup("2:cpu:/c\n1:name=systemd:/b\n0::/\n"), "/b");
  assert.equal(parseCgroup("3:pids:/\n2:cpu:/c\n0::/\n"), "/c");
  assert.deepEqual(["0::/\n", ""].map(parseCgroup), ["/", null]);
});

test("each engine's group names its container, and a monitor's names none", () => {
  const inside = `/docker/ID /system.slice/docker-ID.scope /machine.slice/libpod-ID.scope/container /default/ID
    /libpod_parent/libpod-ID /kubepods/burstable/pod1/ID /kubepods.slice/x.slice/cri-containerd-ID.scope
    /kubepods.slice/x.slice/crio-ID.scope /x.service/kubepods-pod1.slice:cri-containerd:ID /docker/${
    "f".repeat(64)
  }/docker/ID`;
  assert.deepEqual(new Set(containersOf(inside)), new Set([ID]));
  const outside = "/machine.slice/libpod-conmon-ID.scope /x/crio-conmon-ID.scope /system.slice/docker.service /";
  assert.deepEqual(new Set(containersOf(outside)), new Set([null]));
});
