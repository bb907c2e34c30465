// OpenBSD's kern.proc, kern.proc_args and kern.proc_cwd.

#include "bsd.h"

static void set_thread(struct kinfo_proc *row, const struct host_thread *thread) {
  row->p_stat = thread->state == 'R' ? SONPROC : thread->state == 'T' ? SSTOP : thread->state == 'Z' ? SDEAD : SSLEEP;
  row->p_flag = thread->state == 'D' ? 0 : P_SINTR;
  SET_TIME(row->p_rtime_sec, row->p_rtime_usec, thread->user_time + thread->system_time);
}

static struct kinfo_proc row_of(const struct sim_process *process) {
  const struct host_process *host = &process->host;
  struct sim_process leader;
  int has_leader = process->is_dumped || (sim_find(host->sid, &leader) == 0 && !leader.is_exiting);
  struct kinfo_proc row = {
      .p_pid = host->pid,
      .p_tid = -1,
      .p_ppid = host->ppid,
      .p__pgid = host->pgid,
      .p_sid = has_leader ? host->sid : 0,
      .p_uid = host->uid,
      .p_ruid = host->ruid,
      .p_gid = host->gid,
      .p_rgid = host->rgid,
      .p_tdev = process->terminal < 0 ? NODEV : process->terminal,
      .p_psflags = (host->is_kernel ? PS_SYSTEM : 0) | (process->is_exiting ? PS_EXITING : 0) |
                   (host->state == 'Z' ? PS_ZOMBIE : 0),
  };
  row.p_sigcatch = sim_signal_mask(host->caught);
  row.p_sigignore = sim_signal_mask(host->ignored);
  sim_copy_string(row.p_comm, host->name, sizeof row.p_comm);
  set_thread(&row, &(struct host_thread){host->pid, host->state, host->user_time, host->system_time});
  if (host->state == 'Z') return row;
  long pages = host->vms / SIM_PAGE, step = host_setting("clock step");
  row.p_vm_rssize = host->rss / SIM_PAGE;
  row.p_vm_tsize = pages / 4;
  row.p_vm_ssize = pages / 8;
  row.p_vm_dsize = pages - pages / 4 - pages / 8;
  row.p_uvalid = 1;
  row.p_nice = host->nice + NZERO;
  SET_TIME(row.p_uctime_sec, row.p_uctime_usec, host->child_user_time + host->child_system_time);
  // The kernel adds nanoseconds, so after a step the sum may round otherwise than the boot time does.
  SET_TIME(row.p_ustart_sec, row.p_ustart_usec, host->start_since_epoch + step + (step != 0));
  return row;
}

int sim_rows(int is_dump, int op, int arg, size_t size, struct sim_bytes *rows) {
  int with_threads = op & KERN_PROC_SHOW_THREADS;
  op &= ~KERN_PROC_SHOW_THREADS;
  if (op < KERN_PROC_ALL || op > KERN_PROC_KTHREAD || size > sim_row_size(sizeof(struct kinfo_proc))) {
    return sim_fail(EINVAL);
  }
  struct sim_process *processes;
  long count = sim_select(is_dump, op, arg, &processes);
  if (count < 0) return -1;
  for (long index = 0; index < count; index++) {
    if (op == KERN_PROC_ALL && processes[index].host.is_kernel) continue;
    struct kinfo_proc row = row_of(&processes[index]);
    struct host_thread *threads = NULL;
    long thread_count = with_threads ? sim_threads(&processes[index], &threads) : 0;
    sim_append_as(rows, &row, sizeof row, size);
    for (long thread = 0; thread < thread_count; thread++) {
      row.p_tid = THREAD_PID_OFFSET + threads[thread].id;
      set_thread(&row, &threads[thread]);
      sim_append_as(rows, &row, sizeof row, size);
    }
    free(threads);
  }
  free(processes);
  return 0;
}

static int find_program(int pid, int is_private, struct sim_process *process) {
  if (sim_find(pid, process) < 0 || process->host.state == 'Z') return sim_fail(ESRCH);
  if (process->is_exiting || process->host.is_kernel) return sim_fail(EINVAL);
  return is_private && !sim_may_inspect(process) ? sim_fail(EPERM) : 0;
}

int sim_strings(int pid, int is_environment, struct sim_bytes *strings) {
  struct sim_process process;
  return find_program(pid, is_environment, &process) ?: sim_read_strings(&process, is_environment, EBUSY, strings);
}

static int answer_cwd(int pid, void *old, size_t *length) {
  struct sim_process process;
  char path[HOST_PATH_SIZE];
  return find_program(pid, 1, &process) ?: sim_read_path(&process, "cwd", 0, path)
                                        ?: sim_answer_text(path, old, length, ERANGE);
}

int sysctl(const int *name, unsigned count, void *old, size_t *length, void *new, size_t new_length) {
  struct sim_bytes rows = {0};
  if (new != NULL) return sim_fail(EPERM);
  if (count < 2 || name[0] != CTL_KERN) return sim_fail(EOPNOTSUPP);
  switch (name[1]) {
  case KERN_BOOTTIME:
    return count == 2 ? sim_answer_boot_time(old, length) : sim_fail(ENOTDIR);
  case KERN_PROC_CWD:
    return count == 3 ? answer_cwd(name[2], old, length) : sim_fail(ENOTDIR);
  case KERN_FILE:
    return count == 6 ? sim_answer_files(name + 2, old, length) : sim_fail(EINVAL);
  case KERN_PROC:
    if (count != 6) return sim_fail(EINVAL);
    *length = MIN(*length, (size_t)name[4] * name[5]);
    return sim_rows(0, name[2], name[3], name[4], &rows) ?: sim_answer(rows, old, length, ENOMEM);
  default:
    return sim_fail(EOPNOTSUPP);
  }
}

int stat(const char *path, struct stat *status) {
  struct host_file file;
  if (sim_result(host_stat(path, 1, &file)) < 0) return -1;
  *status = (struct stat){.st_mode = file.mode, .st_dev = file.device, .st_ino = file.inode, .st_uid = file.uid};
  return 0;
}
