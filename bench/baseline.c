// The plain C loop over /proc: getdents, then open, one read, and close. It parses nothing while it is timed.
// baseline FIRST LAST: it speaks the protocol of contestant.ts.

#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static char data[65536];
static int first, last, answering;

static const char *fetch(int pid, const char *file, int is_link) {
  char path[64];
  ssize_t length = -1;
  snprintf(path, sizeof path, "/proc/%d/%s", pid, file);
  if (is_link) {
    length = readlink(path, data, sizeof data - 1);
  } else {
    int fd = open(path, O_RDONLY);
    if (fd >= 0) {
      length = read(fd, data, sizeof data - 1);
      close(fd);
    }
  }
  data[length < 0 ? 0 : length] = 0;
  if (answering && !is_link) {
    for (ssize_t at = 0; at < length - 1; at++) data[at] = data[at] ? data[at] : ' ';
  }
  return data;
}

static void visit(int pid, const char *which) {
  int shown = answering && pid >= first && pid <= last;
  if (shown) printf("|%d", pid);
  if (!strcmp(which, "pids")) return;
  const char *stat = fetch(pid, "stat", 0);
  if (!strcmp(which, "sample")) return;
  if (shown) printf(" %d", atoi(strrchr(stat, ')') + 4));
  if (!strcmp(which, "ppid")) return;
  static const char *files[] = {"cmdline", "exe", "cwd", "environ"};
  for (int index = 0; index < (strcmp(which, "full") ? 1 : 4); index++) {
    const char *text = fetch(pid, files[index], index == 1 || index == 2);
    if (shown) printf(" %s", text);
  }
}

static void run(const char *which) {
  if (!strcmp(which, "exists") || !strcmp(which, "exe")) {
    int exists = syscall(SYS_tgkill, first, first, 0) == 0;
    const char *text = strcmp(which, "exe") ? (exists ? "true" : "false") : fetch(first, "exe", 1);
    if (answering) printf("|%s", text);
    return;
  }
  static char entries[65536];
  int proc = open("/proc", O_RDONLY);
  for (long length; (length = syscall(SYS_getdents64, proc, entries, sizeof entries)) > 0;) {
    for (long at = 0; at < length; at += ((struct dirent64 *)(entries + at))->d_reclen) {
      int pid = atoi(((struct dirent64 *)(entries + at))->d_name);
      if (pid > 0) visit(pid, which);
    }
  }
  close(proc);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

int main(int argc, char **argv) {
  char line[128], verb[16], which[16];
  if (argc < 3) return 2;
  first = atoi(argv[1]);
  last = atoi(argv[2]);
  puts("pids list full ppid sample exe exists");
  while (fflush(stdout) == 0 && fgets(line, sizeof line, stdin)) {
    int repeats = 1;
    sscanf(line, "%15s %15s %d", verb, which, &repeats);
    answering = !strcmp(verb, "answer");
    double start = now();
    for (int count = 0; count < repeats; count++) run(which);
    if (!answering) printf("%.9f", (now() - start) / repeats);
    putchar('\n');
  }
}
