#!/bin/sh
# Process 1 of a QEMU guest. It runs /command as root, says how that ended, and turns the machine off.

export PATH=/usr/sbin:/usr/bin:/sbin:/bin:/busybox HOME=/root LANG=C.UTF-8
mkdir -p /busybox /dev /proc /root /run /sys /tmp /etc
busybox mount -t proc proc /proc
busybox --install -s /busybox
mount -t sysfs sysfs /sys
mount -t cgroup2 cgroup2 /sys/fs/cgroup
mount -t devtmpfs devtmpfs /dev
mkdir /dev/pts
mount -t devpts devpts /dev/pts
mount -t tmpfs tmpfs /tmp
ln -s /proc/self/fd /dev/fd
printf 'root:x:0:0::/root:/bin/sh\nnobody:x:65534:65534::/:/bin/sh\n' >/etc/passwd
ip link set lo up
for module in /modules/*; do insmod "$module"; done

echo "Linux $(uname -rm)"
cd /checkout
# Through a pipe, since the tests must not find themselves on a terminal.
{
  sh /command
  echo "guest: the command exited with $?"
  # A process that was left behind could keep the pipe open.
  echo "guest: done"
} </dev/null 2>&1 | busybox awk '/^guest: done$/ { exit } { print; fflush() }'
poweroff -f
