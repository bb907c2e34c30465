// What the stand-ins of the four BSDs share. A test can make these settings:
//
//   "another user"     the caller owns no process and may not open kernel memory
//   "kernel process"   there is a pid 0
//   "row size"         the size of the kernel's kinfo_proc, if not that of the headers
//   "libkvm mismatch"  FreeBSD and DragonFly: libkvm was built for another size
//   "table grows"      so many reads of the table find that it has outgrown their buffer
//   "strings busy"     so many reads of arguments or environment find the process in an exec
//   "strings wild"     the pointers to its arguments and environment lead nowhere
//   "usage withheld"   NetBSD: so many rows find the process in an exec
//   "pid in exec"      FreeBSD: this process is in an exec for so many "looks in exec"
//   "clock step"       microseconds by which the wall clock has been set forward
//   "clock steps"      so many reads of the table are followed by another step
//   "reused pid"       another process has this pid, once "looks before reuse" more rows have been given
//   "no procfs"        DragonFly: nothing is mounted on /proc
//
// and can read "open kvm descriptors" and "kvm_getargv calls".

#pragma once

#include "sim.h"

#include "from_linux.h"

#ifndef SIM_WITHOUT_HEADERS
#include <sys/proc.h>
#include <sys/sysctl.h>
#endif

#ifdef __FreeBSD__
#include <sys/nlist_aout.h>
#include <sys/user.h>
#endif

#if defined(__NetBSD__) || defined(__OpenBSD__)
#include <kvm.h>
#else
// The declarations of kvm(3), for the two systems whose kvm.h is not to be had.
typedef struct __kvm kvm_t;
kvm_t *kvm_openfiles(const char *execfile, const char *corefile, const char *swapfile, int flags, char *errbuf);
int kvm_close(kvm_t *kd);
char *kvm_geterr(kvm_t *kd);
struct kinfo_proc *kvm_getprocs(kvm_t *kd, int op, int arg, int *cnt);
char **kvm_getargv(kvm_t *kd, const struct kinfo_proc *p, int nchr);
char **kvm_getenvv(kvm_t *kd, const struct kinfo_proc *p, int nchr);
int kvm_nlist(kvm_t *kd, struct nlist *nl);
ssize_t kvm_read(kvm_t *kd, unsigned long addr, void *buf, size_t nbytes);
ssize_t kvm_write(kvm_t *kd, unsigned long addr, const void *buf, size_t nbytes);
#endif

enum { SIM_PAGE = 4096, SIM_MILLION = 1000000, SIM_FIRST_TERMINAL = 0x500 };

#define SET_TIME(seconds, microseconds, time) ((seconds) = (time) / SIM_MILLION, (microseconds) = (time) % SIM_MILLION)

struct sim_process {
  struct host_process host;
  // It has no memory any more, and may be a zombie.
  int is_exiting, is_dumped;
  // Its controlling terminal's device, or -1.
  long terminal;
};

// Bytes on the heap, which whoever asked for them frees.
struct sim_bytes {
  char *data;
  long length;
};

void sim_append(struct sim_bytes *bytes, const void *data, size_t size);
// Appends a struct as `size` bytes: cut short, or followed by bytes that are not zero.
void sim_append_as(struct sim_bytes *bytes, const void *data, size_t own_size, size_t size);
// Answers a sysctl, and frees the bytes. If they do not fit, it gives what does and fails with `too_small`.
int sim_answer(struct sim_bytes bytes, void *old, size_t *length, int too_small);
int sim_answer_text(const char *text, void *old, size_t *length, int too_small);
int sim_answer_boot_time(void *old, size_t *length);

// processes.c. Each fails with -1 and errno.
int sim_find(int pid, struct sim_process *process);
// The processes that a KERN_PROC_* predicate selects; any other `op` selects all. The caller frees the array.
long sim_select(int is_dump, int op, int arg, struct sim_process **processes);
long sim_threads(const struct sim_process *process, struct host_thread **threads);
int sim_may_inspect(const struct sim_process *process);
// What the kernel finds in a running program's memory. It fails with `in_exec` while there is nothing yet.
int sim_read_strings(const struct sim_process *process, int is_environment, int in_exec, struct sim_bytes *strings);
// The path of "exe" or "cwd", in HOST_PATH_SIZE bytes. It fails with ENOENT if that is deleted, unless it `outlives`.
int sim_read_path(const struct sim_process *process, const char *link, int outlives, char *path);
size_t sim_row_size(size_t in_headers);

// Each system's own file: what its kernel, or its libkvm in a dump, has for the table and for a process's strings.
int sim_rows(int is_dump, int op, int arg, size_t size, struct sim_bytes *rows);
int sim_strings(int pid, int is_environment, struct sim_bytes *strings);
#ifdef __NetBSD__
int sim_lwps(int is_dump, int pid, size_t size, struct sim_bytes *rows);
#endif
#ifdef __OpenBSD__
int sim_answer_files(const int *name, void *old, size_t *length);
#endif
