// Real processes, from Linux's /proc.

#include "linux.h"

#include <sys/sysmacros.h>
#include <time.h>

enum { LINUX_NAME_LIMIT = 15, PF_KTHREAD = 0x200000, PTS_MAJOR = 136, VT_MAJOR = 4, FIRST_VT = 1 << 20 };

// Fields of /proc/PID/stat, numbered as in proc(5).
enum {
  PPID = 4, PGRP, SESSION, TTY_NR, TPGID, FLAGS, UTIME = 14, STIME, CUTIME, CSTIME, NICE = 19,
  NUM_THREADS, STARTTIME = 22, VSIZE, RSS, STARTSTACK = 28, ARG_START = 48, ARG_END, LAST_FIELD = ARG_END
};

static long gone_if_absent(long result) { return result == -ENOENT ? -ESRCH : result; }

long host_open_in_process(int pid, const char *name) {
  char path[128];
  snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
  return gone_if_absent(checked(open(path, O_RDONLY | O_CLOEXEC)));
}

long host_process_file(int pid, const char *name, char **data) {
  *data = NULL;
  long fd = host_open_in_process(pid, name);
  if (fd < 0) return fd;
  long length = 0, capacity = 0, count;
  do {
    if (length == capacity) *data = realloc(*data, (capacity = 2 * capacity + 4096) + 1);
    count = checked(read(fd, *data + length, capacity - length));
    length += count;
  } while (count > 0);
  close(fd);
  if (count < 0) {
    free(*data);
    *data = NULL;
    return count;
  }
  (*data)[length] = '\0';
  return length;
}

long host_process_figure(int pid, const char *name, const char *label) {
  char *text;
  const char *found = host_process_file(pid, name, &text) > 0 ? strstr(text, label) : NULL;
  long figure = found == NULL ? 0 : atol(found + strlen(label));
  free(text);
  return figure;
}

long host_process_link(int pid, const char *name, char *path, int *is_deleted) {
  static const char marker[] = " (deleted)";
  char link[128];
  snprintf(link, sizeof link, "/proc/%d/%s", pid, name);
  long length = checked(readlink(link, path, HOST_PATH_SIZE - 1));
  if (length < 0) return length;
  path[length] = '\0';
  long unmarked = length - (long)strlen(marker);
  *is_deleted = unmarked > 0 && strcmp(path + unmarked, marker) == 0 && access(path, F_OK) != 0;
  if (*is_deleted) path[length = unmarked] = '\0';
  return length;
}

long host_numbered_entries(const char *path, int **numbers) {
  *numbers = NULL;
  DIR *directory = opendir(path);
  if (directory == NULL) return -errno;
  long count = 0;
  for (struct dirent *entry; (entry = readdir(directory)) != NULL;) {
    if (entry->d_name[0] < '0' || entry->d_name[0] > '9') continue;
    *numbers = realloc(*numbers, (count + 1) * sizeof **numbers);
    (*numbers)[count++] = atoi(entry->d_name);
  }
  closedir(directory);
  return count;
}

long host_thread_ids(int pid, int **ids) {
  char path[128];
  snprintf(path, sizeof path, "/proc/%d/task", pid);
  return gone_if_absent(host_numbered_entries(path, ids));
}

long host_children(int pid, int *children, long room) {
  int *ids;
  long count = 0;
  for (long index = host_thread_ids(pid, &ids) - 1; index >= 0; index--) {
    char name[64], *text;
    snprintf(name, sizeof name, "task/%d/children", ids[index]);
    if (host_process_file(pid, name, &text) < 0) continue;
    // Each pid has a space after it.
    for (char *at = text; *at != '\0' && count < room; at++) children[count++] = strtol(at, &at, 10);
    free(text);
  }
  free(ids);
  return count;
}

// Linux's state is the first thread's. Elsewhere a process runs if any thread does, and stops or ends when all have.
static char state_of_all_threads(int pid, char first) {
  static const char precedence[] = "ZTISDR";
  int *ids;
  long count = host_thread_ids(pid, &ids);
  const char *state = strchr(precedence, first);
  for (long index = 0; state != NULL && index < count; index++) {
    char name[64], *text;
    snprintf(name, sizeof name, "task/%d/stat", ids[index]);
    if (host_process_file(pid, name, &text) > 0) {
      const char *other = strchr(precedence, strrchr(text, ')')[2]);
      if (other > state) state = other;
    }
    free(text);
  }
  free(ids);
  return state == NULL ? 'S' : *state;
}

static int complete_from(const char *path, struct host_process *process) {
  const char *slash = strrchr(path, '/'), *name = slash == NULL ? path : slash + 1;
  if (strncmp(name, process->name, LINUX_NAME_LIMIT) != 0) return 0;
  snprintf(process->name, sizeof process->name, "%s", name);
  return 1;
}

static void complete_name(struct host_process *process) {
  char path[HOST_PATH_SIZE], *arguments;
  int is_deleted;
  if (host_process_link(process->pid, "exe", path, &is_deleted) > 0 && complete_from(path, process)) return;
  long length = host_process_file(process->pid, "cmdline", &arguments);
  for (long at = 0; at < length && !complete_from(arguments + at, process);) at += strlen(arguments + at) + 1;
  free(arguments);
}

static long microseconds(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

long host_boot_time(void) {
  // Taken once, since a start time must not jitter.
  static long boot;
  if (boot == 0) boot = (microseconds(CLOCK_REALTIME) - microseconds(CLOCK_BOOTTIME)) / 10000 * 10000;
  return boot;
}

static int tty_number(dev_t device) {
  if (major(device) == PTS_MAJOR) return minor(device);
  return major(device) == VT_MAJOR ? FIRST_VT + (int)minor(device) : HOST_NO_TTY;
}

long host_tty_path(int tty, char *path) {
  if (tty < 0) return -ENOENT;
  return snprintf(path, HOST_PATH_SIZE, tty < FIRST_VT ? "/dev/pts/%d" : "/dev/tty%d", tty % FIRST_VT);
}

static void parse_stat(char *text, struct host_process *process) {
  char *name = strchr(text, '(') + 1, *rest = strrchr(text, ')');
  snprintf(process->name, sizeof process->name, "%.*s", (int)(rest - name), name);
  process->state = rest[2] == 't' ? 'T' : rest[2];
  rest += 3;
  long field[LAST_FIELD + 1], tick = 1000000 / sysconf(_SC_CLK_TCK);
  for (int index = PPID; index <= LAST_FIELD; index++) field[index] = strtoul(rest, &rest, 10);
  process->ppid = field[PPID];
  process->pgid = field[PGRP];
  process->sid = field[SESSION];
  process->tty = tty_number(field[TTY_NR]);
  process->terminal_pgid = field[TPGID];
  process->is_kernel = (field[FLAGS] & PF_KTHREAD) != 0;
  process->user_time = field[UTIME] * tick;
  process->system_time = field[STIME] * tick;
  process->child_user_time = field[CUTIME] * tick;
  process->child_system_time = field[CSTIME] * tick;
  process->nice = field[NICE];
  process->threads = field[NUM_THREADS];
  process->start_since_boot = field[STARTTIME] * tick;
  process->start_since_epoch = host_boot_time() + process->start_since_boot;
  process->vms = field[VSIZE];
  process->rss = field[RSS] * getpagesize();
  process->stack = field[STARTSTACK];
  process->arguments = field[ARG_START];
  process->arguments_end = field[ARG_END];
}

// The thread group's id.
static int parse_status(const char *text, struct host_process *process) {
  sscanf(strstr(text, "\nUid:"), " Uid: %u %u %u", &process->ruid, &process->uid, &process->saved_uid);
  sscanf(strstr(text, "\nGid:"), " Gid: %u %u %u", &process->rgid, &process->gid, &process->saved_gid);
  sscanf(strstr(text, "\nSigBlk:"), " SigBlk: %lx SigIgn: %lx SigCgt: %lx", &process->blocked, &process->ignored,
         &process->caught);
  // More exact than the count in `stat`.
  const char *rss = strstr(text, "\nVmRSS:");
  if (rss != NULL) process->rss = atol(rss + strlen("\nVmRSS:")) * 1024;
  return atoi(strstr(text, "\nTgid:") + strlen("\nTgid:"));
}

long host_process(int pid, struct host_process *process) {
  char *stat, *status = NULL;
  *process = (struct host_process){.pid = pid};
  long result = host_process_file(pid, "stat", &stat);
  if (result > 0) result = host_process_file(pid, "status", &status);
  if (result > 0) parse_stat(stat, process);
  if (result > 0 && parse_status(status, process) != pid) result = 0;
  // It is being reaped.
  if (result > 0 && (process->state == 'X' || process->threads == 0)) result = 0;
  free(stat);
  free(status);
  if (result <= 0) return result == 0 ? -ESRCH : result;

  if (process->threads > 1 && strchr("TZ", process->state)) process->state = state_of_all_threads(pid, process->state);
  // A process cannot be reaped until its last thread has gone.
  if (process->threads > 1 && process->state == 'Z') process->state = 'R';
  if (strlen(process->name) == LINUX_NAME_LIMIT) complete_name(process);
  return 0;
}

long host_processes(struct host_process **processes) {
  int *pids;
  long listed = host_numbered_entries("/proc", &pids), count = 0;
  *processes = listed < 0 ? NULL : calloc(listed + 1, sizeof **processes);
  for (long index = 0; index < listed; index++) count += host_process(pids[index], *processes + count) == 0;
  free(pids);
  return listed < 0 ? listed : count;
}

int host_owns(const struct host_process *process) { return geteuid() == 0 || geteuid() == process->uid; }
