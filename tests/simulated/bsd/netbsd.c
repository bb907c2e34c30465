// NetBSD's kern.proc2, kern.lwp and kern.proc_args.

#include "bsd.h"

#include <sys/lwp.h>

static int thread_stat(char state) { return state == 'R' ? LSONPROC : state == 'T' ? LSSTOP : LSSLEEP; }

static struct kinfo_proc2 row_of(const struct sim_process *process) {
  const struct host_process *host = &process->host;
  int stat = host->state == 'Z' ? SZOMB : process->is_exiting ? SDYING : host->state == 'T' ? SSTOP : SACTIVE;
  struct kinfo_proc2 row = {
      .p_pid = host->pid,
      .p_ppid = host->ppid,
      .p__pgid = host->pgid,
      .p_sid = host->sid,
      .p_uid = host->uid,
      .p_ruid = host->ruid,
      .p_gid = host->gid,
      .p_rgid = host->rgid,
      .p_tdev = process->terminal < 0 ? (uint32_t)NODEV : process->terminal,
      .p_flag = host->is_kernel ? P_SYSTEM : 0,
      .p_stat = stat,
      .p_realstat = stat,
      .p_nlwps = host->threads,
  };
  row.p_sigcatch.__bits[0] = sim_signal_mask(host->caught);
  row.p_sigignore.__bits[0] = sim_signal_mask(host->ignored);
  sim_copy_string(row.p_comm, host->name, MAXCOMLEN + 1);
  // The kernel leaves out the rest whenever it cannot lock the process at once.
  if (process->is_exiting || host_count_down("usage withheld")) return row;
  row.p_stat = thread_stat(host->state);
  row.p_flag |= host->state == 'D' ? 0 : L_SINTR;
  row.p_vm_rssize = host->rss / SIM_PAGE;
  row.p_vm_msize = host->vms / SIM_PAGE;
  // This one counts the stack's whole reservation.
  row.p_vm_vsize = row.p_vm_msize + 32768;
  row.p_uvalid = 1;
  row.p_nice = host->nice + NZERO;
  SET_TIME(row.p_uctime_sec, row.p_uctime_usec, host->child_user_time + host->child_system_time);
  SET_TIME(row.p_ustart_sec, row.p_ustart_usec, host->start_since_epoch);
  SET_TIME(row.p_rtime_sec, row.p_rtime_usec, host->user_time + host->system_time);
  return row;
}

int sim_rows(int is_dump, int op, int arg, size_t size, struct sim_bytes *rows) {
  if (op < KERN_PROC_ALL || op > KERN_PROC_RGID) return sim_fail(EINVAL);
  struct sim_process *processes;
  long count = sim_select(is_dump, is_dump && op == KERN_PROC_SESSION ? KERN_PROC_ALL : op, arg, &processes);
  if (count < 0) return -1;
  for (long index = 0; index < count; index++) {
    struct kinfo_proc2 row = row_of(&processes[index]);
    sim_append_as(rows, &row, sizeof row, size);
  }
  free(processes);
  return 0;
}

int sim_lwps(int is_dump, int pid, size_t size, struct sim_bytes *rows) {
  struct sim_process *process;
  struct host_thread *threads = NULL;
  long count = sim_select(is_dump, KERN_PROC_PID, pid, &process);
  if (count < 0) return -1;
  if (count > 0) count = sim_threads(process, &threads);
  for (long index = 0; index < count; index++) {
    const struct host_thread *thread = &threads[index];
    struct kinfo_lwp row = {.l_lid = thread->id, .l_stat = thread_stat(thread->state), .l_pid = pid};
    row.l_flag = thread->state == 'D' ? 0 : L_SINTR;
    SET_TIME(row.l_rtime_sec, row.l_rtime_usec, is_dump ? 0x5a5a5a5a5a5a : thread->user_time + thread->system_time);
    sim_append_as(rows, &row, sizeof row, size);
  }
  free(threads);
  free(process);
  return count > 0 ? 0 : sim_fail(ESRCH);
}

int sim_strings(int pid, int is_environment, struct sim_bytes *strings) {
  struct sim_process process;
  // Not ESRCH, even for a process that has gone.
  if (sim_find(pid, &process) < 0 || process.is_exiting || process.host.is_kernel) return sim_fail(EINVAL);
  if (is_environment && !sim_may_inspect(&process)) return sim_fail(EPERM);
  return sim_read_strings(&process, is_environment, EBUSY, strings);
}

static int answer_path(int pid, int is_exe, void *old, size_t *length) {
  struct sim_process process;
  char path[HOST_PATH_SIZE];
  if (sim_find(pid, &process) < 0 || process.is_exiting) return sim_fail(ESRCH);
  if (sim_read_path(&process, is_exe ? "exe" : "cwd", is_exe, path) < 0) return -1;
  return sim_answer_text(path, old, length, ENOSPC);
}

// A kernel with a shorter struct writes only that much of each row.
static int answer_rows(const int *name, void *old, size_t *length) {
  struct sim_bytes rows = {0};
  size_t size = name[2], written = MIN(size, sim_row_size(sizeof(struct kinfo_proc2)));
  if (sim_rows(0, name[0], name[1], size, &rows) < 0) return -1;
  int fits = old == NULL || (size_t)rows.length <= MIN(*length, size * name[3]);
  for (long at = 0; fits && old != NULL && at < rows.length; at += size) {
    memcpy((char *)old + at, rows.data + at, written);
  }
  *length = rows.length;
  free(rows.data);
  return fits ? 0 : sim_fail(ENOMEM);
}

int sysctl(const int *name, unsigned count, void *old, size_t *length, const void *new, size_t new_length) {
  if (new != NULL) return sim_fail(EPERM);
  if (count < 2 || name[0] != CTL_KERN) return sim_fail(ENOENT);
  if (name[1] == KERN_PROC2) return count == 6 ? answer_rows(name + 2, old, length) : sim_fail(EINVAL);
  if (name[1] != KERN_PROC_ARGS) return sim_fail(ENOENT);
  if (count != 4 || (name[3] != KERN_PROC_PATHNAME && name[3] != KERN_PROC_CWD)) return sim_fail(EINVAL);
  return answer_path(name[2], name[3] == KERN_PROC_PATHNAME, old, length);
}
