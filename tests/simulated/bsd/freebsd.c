// FreeBSD's kern.proc.

#include "bsd.h"

// sys/proc.h has these for the kernel alone.
enum { PID_MAX = 99999, THREAD0_TID };

static int is_in_exec(int pid) { return pid == host_setting("pid in exec") && host_count_down("looks in exec"); }

static void set_thread(struct kinfo_proc *row, const struct host_thread *thread) {
  row->ki_tid = THREAD0_TID + thread->id;
  row->ki_stat = thread->state == 'R' ? SRUN : thread->state == 'T' ? SSTOP : thread->state == 'Z' ? SZOMB : SSLEEP;
  row->ki_tdflags = thread->state == 'D' ? 0 : TDF_SINTR;
  row->ki_runtime = thread->user_time + thread->system_time;
}

static struct kinfo_proc row_of(const struct sim_process *process) {
  const struct host_process *host = &process->host;
  struct kinfo_proc row = {
      .ki_structsize = sim_row_size(sizeof row),
      .ki_pid = host->pid,
      .ki_ppid = host->ppid,
      .ki_pgid = host->pgid,
      .ki_sid = host->sid,
      .ki_uid = host->uid,
      .ki_ruid = host->ruid,
      .ki_svuid = host->saved_uid,
      .ki_rgid = host->rgid,
      .ki_ngroups = 1,
      .ki_groups = {host->gid},
      .ki_tdev = process->terminal < 0 ? NODEV : process->terminal,
      .ki_size = host->vms,
      .ki_rssize = host->rss / SIM_PAGE,
      .ki_nice = host->nice,
      .ki_numthreads = host->threads,
      .ki_flag = (host->is_kernel ? P_KPROC | P_SYSTEM : 0) | (host->pid == 1 ? P_SYSTEM : 0) |
                 (process->is_exiting ? P_WEXIT : 0) | (is_in_exec(host->pid) ? P_INEXEC : 0),
  };
  long start = process->is_dumped ? 0 : host->start_since_epoch + host_setting("clock step");
  SET_TIME(row.ki_start.tv_sec, row.ki_start.tv_usec, start);
  SET_TIME(row.ki_childtime.tv_sec, row.ki_childtime.tv_usec, host->child_user_time + host->child_system_time);
  row.ki_sigcatch.__bits[0] = sim_signal_mask(host->caught);
  row.ki_sigignore.__bits[0] = sim_signal_mask(host->ignored);
  sim_copy_string(row.ki_comm, host->name, sizeof row.ki_comm);
  set_thread(&row, &(struct host_thread){host->pid, host->state, host->user_time, host->system_time});
  return row;
}

// A number above every pid is taken for a thread's id.
static int pid_meant(int id) {
  struct sim_process process;
  if (id <= PID_MAX || sim_find(id, &process) == 0) return id;
  long owner = host_thread_owner(id - THREAD0_TID);
  return owner > 0 ? owner : id;
}

int sim_rows(int is_dump, int op, int arg, size_t size, struct sim_bytes *rows) {
  int with_threads = op == KERN_PROC_ALL || op & KERN_PROC_INC_THREAD;
  op &= ~KERN_PROC_INC_THREAD;
  if (op > KERN_PROC_RUID && op != KERN_PROC_PROC) return sim_fail(ENOENT);
  struct sim_process *processes;
  long count = sim_select(is_dump, op, op == KERN_PROC_PID && !is_dump ? pid_meant(arg) : arg, &processes);
  if (count < 0) return -1;
  for (long index = 0; index < count; index++) {
    struct kinfo_proc row = row_of(&processes[index]);
    struct host_thread *threads = NULL;
    long thread_count = with_threads ? sim_threads(&processes[index], &threads) : 0;
    if (thread_count == 0) sim_append_as(rows, &row, sizeof row, size);
    for (long thread = 0; thread < thread_count; thread++) {
      set_thread(&row, &threads[thread]);
      if (is_dump) row.ki_runtime = processes[index].host.user_time + processes[index].host.system_time;
      sim_append_as(rows, &row, sizeof row, size);
    }
    free(threads);
  }
  free(processes);
  return count == 0 && op == KERN_PROC_PID && !is_dump ? sim_fail(ESRCH) : 0;
}

// What a debugger could not attach to, it cannot read.
static int find_to_debug(int pid, struct sim_process *process) {
  if (sim_find(pid, process) < 0) return -1;
  return process->is_exiting ? sim_fail(ESRCH) : sim_may_inspect(process) ? 0 : sim_fail(EPERM);
}

int sim_strings(int pid, int is_environment, struct sim_bytes *strings) {
  struct sim_process process;
  if ((is_environment ? find_to_debug : sim_find)(pid, &process) < 0) return -1;
  if (process.is_exiting || process.host.is_kernel) return 0;
  if (is_in_exec(pid)) return is_environment ? sim_fail(EBUSY) : 0;
  // Memory that cannot be read is ENOMEM here, just as a buffer that is too small is.
  if (sim_read_strings(&process, is_environment, is_environment ? EBUSY : ENOMEM, strings) == 0) return 0;
  return sim_fail(errno == EFAULT ? ENOMEM : errno);
}

static int answer_cwd(int pid, void *old, size_t *length) {
  struct sim_process process;
  struct kinfo_file file = {.kf_type = KF_TYPE_VNODE, .kf_fd = KF_FD_TYPE_CWD};
  char path[HOST_PATH_SIZE];
  if (find_to_debug(pid, &process) < 0) return -1;
  if (sim_read_path(&process, "cwd", 0, path) < 0) {
    if (errno != ENOENT) return -1;
  } else if (strlen(path) < sizeof file.kf_path) {
    sim_copy_string(file.kf_path, path, sizeof file.kf_path);
  }
  file.kf_structsize = roundup(offsetof(struct kinfo_file, kf_path) + strlen(file.kf_path) + 1, sizeof(uint64_t));
  struct sim_bytes bytes = {0};
  sim_append(&bytes, &file, file.kf_structsize);
  return sim_answer(bytes, old, length, ENOMEM);
}

static int answer_exe(int pid, void *old, size_t *length) {
  struct sim_process process;
  char path[HOST_PATH_SIZE];
  if (sim_find(pid, &process) < 0) return -1;
  if (process.is_exiting || process.host.is_kernel) return sim_answer((struct sim_bytes){0}, old, length, ENOMEM);
  return sim_read_path(&process, "exe", 0, path) < 0 ? -1 : sim_answer_text(path, old, length, ENOMEM);
}

int sysctl(const int *name, unsigned count, void *old, size_t *length, const void *new, size_t new_length) {
  if (new != NULL) return sim_fail(EPERM);
  if (count == 2 && name[0] == CTL_KERN && name[1] == KERN_BOOTTIME) return sim_answer_boot_time(old, length);
  if (count == 2 && name[0] == CTL_KERN && name[1] == KERN_OSTYPE) {
    return sim_answer_text("FreeBSD", old, length, ENOMEM);
  }
  if (count != 4 || name[0] != CTL_KERN || name[1] != KERN_PROC) return sim_fail(ENOENT);
  if (name[2] == KERN_PROC_CWD) return answer_cwd(name[3], old, length);
  if (name[2] == KERN_PROC_PATHNAME) return answer_exe(name[3], old, length);
  struct sim_bytes bytes = {0};
  int result = name[2] == KERN_PROC_ARGS || name[2] == KERN_PROC_ENV
                   ? sim_strings(name[3], name[2] == KERN_PROC_ENV, &bytes)
                   : sim_rows(0, name[2], name[3], sim_row_size(sizeof(struct kinfo_proc)), &bytes);
  return result < 0 ? -1 : sim_answer(bytes, old, length, ENOMEM);
}
