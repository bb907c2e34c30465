// The processes that a simulated BSD sees: Linux's own, or the three of a crash dump.

#include "bsd.h"

enum { DUMPED_PID = 4242, DUMPED_USER = 1001, REBIRTH = 10000 };

static const struct host_process kernel = {.state = 'S', .is_kernel = 1, .threads = 1, .tty = -1, .name = "swapper"};

static const struct host_process dumped[] = {
    {.pid = 1, .pgid = 1, .sid = 1, .state = 'S', .threads = 1, .tty = -1, .vms = SIM_PAGE, .name = "init"},
    {.pid = DUMPED_PID,
     .ppid = 1,
     .pgid = 4240,
     .sid = 4200,
     .uid = DUMPED_USER,
     .ruid = DUMPED_USER + 1,
     .gid = 20,
     .state = 'R',
     .threads = 2,
     .tty = -1,
     .start_since_epoch = 1700000000123456,
     .user_time = 1500000,
     .system_time = 250000,
     .rss = 3 * SIM_PAGE,
     .vms = 9 * SIM_PAGE,
     .name = "the-program-that-was-running"},
};

static struct sim_process described(struct host_process host, int is_dumped) {
  if (host.pid != 0 && host.pid == host_setting("reused pid") && !host_count_down("looks before reuse")) {
    host.start_since_epoch += REBIRTH;
  }
  return (struct sim_process){
      .host = host,
      .is_exiting = !host.is_kernel && (host.state == 'Z' || host.vms == 0),
      .is_dumped = is_dumped,
      .terminal = host.tty == HOST_NO_TTY ? -1 : SIM_FIRST_TERMINAL + host.tty,
  };
}

static long host_find(int pid, struct host_process *host) {
  *host = kernel;
  return pid == 0 && host_setting("kernel process") ? 0 : host_process(pid, host);
}

int sim_find(int pid, struct sim_process *process) {
  struct host_process host;
  if (sim_result(host_find(pid, &host)) < 0) return -1;
  // "looks before reuse" counts only rows of the table, so this lookup must not lower it.
  long looks = host_setting("looks before reuse");
  *process = described(host, 0);
  host_set("looks before reuse", looks);
  return 0;
}

static int is_selected(const struct host_process *process, int op, int arg) {
  switch (op) {
  case KERN_PROC_PID:
    return process->pid == arg;
  case KERN_PROC_PGRP:
    return process->pgid == arg;
  case KERN_PROC_SESSION:
    return process->sid == arg;
  case KERN_PROC_UID:
    return process->uid == (unsigned)arg;
  case KERN_PROC_RUID:
    return process->ruid == (unsigned)arg;
  default:
    return 1;
  }
}

static long candidates(int is_dump, int op, int arg, struct host_process **all) {
  long count;
  if (is_dump) {
    memcpy(*all = malloc(sizeof dumped), dumped, sizeof dumped);
    count = COUNT_OF(dumped);
  } else if (op == KERN_PROC_PID) {
    return host_find(arg, *all = malloc(sizeof **all)) == 0;
  } else if ((count = host_processes(all)) < 0 || !host_setting("kernel process")) {
    return count;
  }
  *all = realloc(*all, (count + 1) * sizeof **all);
  (*all)[count] = kernel;
  return count + 1;
}

long sim_select(int is_dump, int op, int arg, struct sim_process **processes) {
  struct host_process *all;
  long count = sim_result(candidates(is_dump, op, arg, &all)), selected = 0;
  if (count < 0) return -1;
  *processes = calloc(count + 1, sizeof **processes);
  // The kernels give them in no useful order.
  for (long index = count - 1; index >= 0; index--) {
    if (is_selected(&all[index], op, arg)) (*processes)[selected++] = described(all[index], is_dump);
  }
  free(all);
  return selected;
}

long sim_threads(const struct sim_process *process, struct host_thread **threads) {
  const struct host_process *host = &process->host;
  if (!process->is_dumped && host->pid != 0) return host_threads(host->pid, threads);
  *threads = calloc(host->threads, sizeof **threads);
  for (int index = 0; index < host->threads; index++) {
    long user = host->user_time / host->threads, system = host->system_time / host->threads;
    (*threads)[index] = (struct host_thread){host->pid + index + 1, host->state, user, system};
  }
  return host->threads;
}

int sim_may_inspect(const struct sim_process *process) {
  return host_owns(&process->host) && !host_setting("another user");
}

// Linux shows a title with the padding that overwrote the arguments. A BSD's program sets it as its one argument.
static void without_padding(const struct sim_process *process, struct sim_bytes *arguments) {
  long count = 0, argc = host_argc(&process->host);
  if (arguments->data[arguments->length - 1] != '\0') arguments->length++;
  for (long at = 0; at < arguments->length; at++) count += arguments->data[at] == '\0';
  if (argc > 0 && count > argc) arguments->length = strlen(arguments->data) + 1;
}

int sim_read_strings(const struct sim_process *process, int is_environment, int in_exec, struct sim_bytes *strings) {
  if (host_count_down("strings busy")) return sim_fail(in_exec);
  if (host_setting("strings wild")) return sim_fail(EFAULT);
  strings->length = host_process_file(process->host.pid, "cmdline", &strings->data);
  if (strings->length > 0 && is_environment) {
    free(strings->data);
    strings->length = host_process_file(process->host.pid, "environ", &strings->data);
  } else if (strings->length > 0) {
    without_padding(process, strings);
  } else if (strings->length == 0) {
    free(strings->data);
    return sim_fail(in_exec);
  }
  return sim_result(strings->length) < 0 ? -1 : 0;
}

int sim_read_path(const struct sim_process *process, const char *link, int outlives, char *path) {
  int is_deleted;
  if (sim_result(host_process_link(process->host.pid, link, path, &is_deleted)) < 0) return -1;
  return is_deleted && !outlives ? sim_fail(ENOENT) : 0;
}

size_t sim_row_size(size_t in_headers) { return host_setting("row size") ?: in_headers; }
