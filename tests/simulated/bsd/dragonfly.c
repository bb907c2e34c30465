// DragonFly's kern.proc, and the part of procfs that has a process's strings.

#include "bsd.h"

// kern.ps_arg_cache_limit, less the header of what it limits.
enum { ARGUMENT_CACHE = 248 };

static const long TOP_OF_STACK = 0x800000000000 - SIM_PAGE;

static void set_thread(struct kinfo_proc *row, const struct host_thread *thread) {
  row->kp_lwp.kl_tid = thread->id;
  row->kp_lwp.kl_stat = thread->state == 'R' ? LSRUN : thread->state == 'T' ? LSSTOP : LSSLEEP;
  row->kp_lwp.kl_flags = thread->state == 'D' ? 0 : LWP_SINTR;
  row->kp_lwp.kl_uticks = thread->user_time;
  row->kp_lwp.kl_sticks = thread->system_time;
}

static struct kinfo_proc row_of(const struct sim_process *process) {
  const struct host_process *host = &process->host;
  struct kinfo_proc row;
  memset(&row, 0, sizeof row);
  row.kp_pid = host->pid;
  row.kp_ppid = host->pid == 0 ? -1 : host->ppid;
  row.kp_pgid = host->pgid;
  row.kp_sid = host->sid;
  row.kp_uid = host->uid;
  row.kp_ruid = host->ruid;
  row.kp_rgid = host->rgid;
  memcpy(row.kp_groups, &host->gid, sizeof host->gid);
  row.kp_tdev = process->terminal;
  row.kp_stat = host->state == 'Z' ? SZOMB : host->state == 'T' ? SSTOP : SACTIVE;
  row.kp_flags = (host->is_kernel || host->pid == 1 ? P_SYSTEM : 0) | (process->is_exiting ? P_WEXIT : 0);
  row.kp_nthreads = host->threads;
  row.kp_nice = host->nice;
  SET_TIME(row.kp_cru.ru_utime.tv_sec, row.kp_cru.ru_utime.tv_usec, host->child_user_time);
  SET_TIME(row.kp_cru.ru_stime.tv_sec, row.kp_cru.ru_stime.tv_usec, host->child_system_time);
  row.kp_vm_map_size = host->vms;
  row.kp_vm_rssize = host->rss / SIM_PAGE;
  SET_TIME(row.kp_start.tv_sec, row.kp_start.tv_usec, host->start_since_epoch);
  memcpy(&row.kp_sigcatch, &(unsigned){sim_signal_mask(host->caught)}, sizeof(unsigned));
  memcpy(&row.kp_sigignore, &(unsigned){sim_signal_mask(host->ignored)}, sizeof(unsigned));
  sim_copy_string(row.kp_comm, host->name, sizeof row.kp_comm);
  if (host->state == 'Z') {
    SET_TIME(row.kp_ru.ru_utime.tv_sec, row.kp_ru.ru_utime.tv_usec, host->user_time);
    SET_TIME(row.kp_ru.ru_stime.tv_sec, row.kp_ru.ru_stime.tv_usec, host->system_time);
  } else {
    set_thread(&row, &(struct host_thread){-1, host->state, host->user_time, host->system_time});
  }
  return row;
}

int sim_rows(int is_dump, int op, int arg, size_t size, struct sim_bytes *rows) {
  int with_threads = op & KERN_PROC_FLAG_LWP;
  op &= ~KERN_PROC_FLAGMASK;
  if (op == KERN_PROC_SESSION || op > KERN_PROC_RUID) return sim_fail(ENOENT);
  struct sim_process *processes;
  long count = sim_select(is_dump, op, arg, &processes);
  if (count < 0) return -1;
  for (long index = 0; index < count; index++) {
    if (op == KERN_PROC_PID && processes[index].host.state == 'Z') continue;
    struct kinfo_proc row = row_of(&processes[index]);
    struct host_thread *threads = NULL;
    long thread_count = with_threads ? sim_threads(&processes[index], &threads) : 0;
    if (thread_count == 0) sim_append_as(rows, &row, sizeof row, size);
    for (long thread = 0; thread < thread_count; thread++) {
      set_thread(&row, &threads[thread]);
      sim_append_as(rows, &row, sizeof row, size);
    }
    free(threads);
  }
  free(processes);
  if (op != KERN_PROC_ALL || is_dump) return 0;
  struct kinfo_proc own_thread = row_of(&(struct sim_process){.host = {.pid = -1, .is_kernel = 1, .name = "idle_0"}});
  sim_append_as(rows, &own_thread, sizeof own_thread, size);
  return 0;
}

static int find_living(int pid, struct sim_process *process) {
  return sim_find(pid, process) < 0 || process->host.state == 'Z' ? sim_fail(ESRCH) : 0;
}

// The kernel's own copy, which is empty if it has none.
static struct sim_bytes cached_arguments(int pid) {
  struct sim_process process;
  struct sim_bytes arguments = {0};
  if (find_living(pid, &process) < 0 || sim_read_strings(&process, 0, EAGAIN, &arguments) < 0) {
    return (struct sim_bytes){0};
  }
  if (arguments.length > ARGUMENT_CACHE) arguments.length = 0;
  return arguments;
}

static int strings_in_memory(int pid, int is_environment, struct sim_bytes *strings) {
  struct sim_process process;
  if (host_setting("no procfs") || find_living(pid, &process) < 0) return sim_fail(ENOENT);
  return sim_may_inspect(&process) ? sim_read_strings(&process, is_environment, EAGAIN, strings) : sim_fail(EPERM);
}

int sim_strings(int pid, int is_environment, struct sim_bytes *strings) {
  if (!is_environment && (*strings = cached_arguments(pid)).length > 0) return 0;
  free(strings->data);
  return strings_in_memory(pid, is_environment, strings);
}

// Appends the strings and then their addresses to an image that starts at `base`. Returns the vector's address.
static long append_vector(struct sim_bytes *image, long base, struct sim_bytes strings, int *count) {
  long first = base + image->length;
  sim_append(image, strings.data, strings.length + 1);
  long vector = base + image->length;
  for (long at = *count = 0; at < strings.length; at += strlen(strings.data + at) + 1, ++*count) {
    sim_append(image, &(long){first + at}, sizeof(long));
  }
  free(strings.data);
  return vector;
}

static int open_memory(int pid) {
  struct sim_bytes arguments = {0}, environment = {0}, image = {0};
  struct ps_strings header = {(char **)-SIM_PAGE, 1, (char **)-SIM_PAGE, 1};
  long base = TOP_OF_STACK - SIM_PAGE;
  if (!host_setting("strings wild")) {
    if (strings_in_memory(pid, 0, &arguments) < 0) return -1;
    if (strings_in_memory(pid, 1, &environment) < 0) return free(arguments.data), -1;
    base -= (arguments.length + environment.length) * (1 + sizeof(long));
    header.ps_argvstr = (char **)append_vector(&image, base, arguments, &header.ps_nargvstr);
    header.ps_envstr = (char **)append_vector(&image, base, environment, &header.ps_nenvstr);
  }
  sim_append_as(&image, "", 0, TOP_OF_STACK - sizeof header - base - image.length);
  sim_append(&image, &header, sizeof header);
  long fd = host_open_bytes_at(image.data, image.length, base);
  free(image.data);
  return sim_result(fd);
}

int open(const char *path, int flags, ...) {
  int host_flags = sim_open_flags_to_host(flags);
  if (host_flags < 0) return sim_fail(EINVAL);
  if (strncmp(path, "/proc/", strlen("/proc/")) != 0) return sim_result(host_open(path, host_flags));
  char *rest;
  int pid = strtol(path + strlen("/proc/"), &rest, 10);
  return strcmp(rest, "/mem") == 0 ? open_memory(pid) : sim_fail(ENOENT);
}

static int answer_path(int pid, int is_exe, void *old, size_t *length) {
  struct sim_process process;
  char path[HOST_PATH_SIZE];
  // For the directory, a process that has gone or is hidden gets an empty answer and no error.
  if (find_living(pid, &process) < 0 || (!is_exe && !sim_may_inspect(&process))) {
    return is_exe ? -1 : sim_answer((struct sim_bytes){0}, old, length, ENOMEM);
  }
  return sim_read_path(&process, is_exe ? "exe" : "cwd", 1, path) ?: sim_answer_text(path, old, length, ENOMEM);
}

int sysctl(const int *name, unsigned count, void *old, size_t *length, const void *new, size_t new_length) {
  struct sim_bytes rows = {0};
  if (new != NULL) return sim_fail(EPERM);
  if (count == 2 && name[0] == CTL_KERN && name[1] == KERN_OSTYPE) {
    return sim_answer_text("DragonFly", old, length, ENOMEM);
  }
  if (count != 4 || name[0] != CTL_KERN || name[1] != KERN_PROC) return sim_fail(ENOENT);
  switch (name[2]) {
  case KERN_PROC_CWD:
  case KERN_PROC_PATHNAME:
    return answer_path(name[3], name[2] == KERN_PROC_PATHNAME, old, length);
  case KERN_PROC_ARGS:
    // It does not tell the size to one who asks.
    return sim_answer(old == NULL ? rows : cached_arguments(name[3]), old, length, ENOMEM);
  default:
    return sim_rows(0, name[2], name[3], sim_row_size(sizeof(struct kinfo_proc)), &rows)
               ?: sim_answer(rows, old, length, ENOMEM);
  }
}

int sysctlbyname(const char *name, void *old, size_t *length, const void *new, size_t new_length) {
  struct sim_bytes bytes = {0};
  if (new != NULL || strcmp(name, "kern.ps_strings") != 0) return sim_fail(ENOENT);
  sim_append(&bytes, &(long){TOP_OF_STACK - sizeof(struct ps_strings)}, sizeof(long));
  return sim_answer(bytes, old, length, ENOMEM);
}
