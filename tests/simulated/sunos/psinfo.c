// psinfo_t as the kernel fills it.

#include "procfs.h"

long sim_process(int pid, struct host_process *process) {
  if (pid != 0 || !host_setting("sched")) return host_process(pid, process);
  *process = (struct host_process){.state = 'T', .is_kernel = 1, .threads = 1, .tty = HOST_NO_TTY, .name = "sched"};
  process->start_since_epoch = host_boot_time();
  return 0;
}

static void fill_arguments(psinfo_t *info, const struct host_process *process) {
  char *arguments;
  long length = host_process_file(process->pid, "cmdline", &arguments), count = 0;
  for (long at = 0; at < length; at++) {
    count += arguments[at] == '\0';
    if (at < length - 1 && at < PRARGSZ - 1) info->pr_psargs[at] = arguments[at] == '\0' ? ' ' : arguments[at];
  }
  free(arguments);

  // Linux shows neither the count nor the addresses to another user.
  long argc = host_argc(process), pointer_size = host_pointer_size(process->pid);
  info->pr_argc = argc < 0 ? count : argc;
  info->pr_dmodel = pointer_size == 4 ? PR_MODEL_ILP32 : PR_MODEL_LP64;
  if (argc < 0 || pointer_size < 0) return;
  info->pr_argv = (process->stack + pointer_size) | (pointer_size == 8 ? UPPER_HALF : 0);
  info->pr_envp = info->pr_argv + (argc + 1) * pointer_size;
}

void sim_fill_psinfo(psinfo_t *info, const struct host_process *process) {
  long cpu_time = process->user_time + process->system_time;
  info->pr_flag = process->is_kernel ? SSYS : 0;
  info->pr_pid = process->pid;
  info->pr_ppid = process->ppid;
  info->pr_pgid = process->pgid;
  info->pr_sid = process->sid;
  info->pr_uid = process->ruid;
  info->pr_euid = process->uid;
  info->pr_gid = process->rgid;
  info->pr_egid = process->gid;
  info->pr_time.tv_sec = cpu_time / 1000000;
  info->pr_time.tv_nsec = cpu_time % 1000000 * 1000;
  long child_time = process->child_user_time + process->child_system_time;
  info->pr_ctime.tv_sec = child_time / 1000000;
  info->pr_ctime.tv_nsec = child_time % 1000000 * 1000;
  info->pr_ttydev = PRNODEV;
  info->pr_lwp.pr_state = SZOMB;
  // A zombie has no name and no start time.
  if (process->state == 'Z') return;

  info->pr_lwp.pr_state = process->state == 'T' ? SSTOP : process->state == 'R' ? SONPROC : SSLEEP;
  info->pr_lwp.pr_nice = process->nice + NZERO;
  info->pr_nlwp = process->threads;
  info->pr_size = process->vms / 1024;
  info->pr_rssize = process->rss / 1024;
  if (process->tty != HOST_NO_TTY) info->pr_ttydev = (long)TTY_MAJOR << 32 | process->tty;
  info->pr_start.tv_sec = process->start_since_epoch / 1000000;
  info->pr_start.tv_nsec = process->start_since_epoch % 1000000 * 1000;
  sim_copy_string(info->pr_fname, process->name, PRFNSZ);
  if (!process->is_kernel) fill_arguments(info, process);
}

char *_ttyname_dev(unsigned long device, char *buffer, size_t size) {
  char path[HOST_PATH_SIZE];
  if (size < TTYNAME_MAX) return sim_fail(ERANGE), NULL;
  if (device >> 32 != TTY_MAJOR || host_tty_path((int)device, path) < 0) return NULL;
  sim_copy_string(buffer, path, size);
  return buffer;
}
