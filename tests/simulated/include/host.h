// What the Linux side of a stand-in offers. Both sides include this file, so it names no type of either system.
// A call that returns `long` fails with minus the host's errno, which sim_result() and sim_errno() translate.

#pragma once

// The two sides expand these lists against their own headers, and so translate numbers by name.
#define EACH_ERRNO(X)                                                                                                  \
  X(EPERM) X(ENOENT) X(ESRCH) X(EINTR) X(EIO) X(ENXIO) X(E2BIG) X(ENOEXEC) X(EBADF) X(ECHILD) X(EAGAIN) X(ENOMEM)      \
  X(EACCES) X(EFAULT) X(EBUSY) X(EEXIST) X(ENOTDIR) X(EISDIR) X(EINVAL) X(ENFILE) X(EMFILE) X(ENOTTY) X(ENOSPC)        \
  X(EROFS) X(EPIPE) X(ERANGE) X(ENAMETOOLONG) X(ELOOP) X(ENOSYS) X(EOPNOTSUPP) X(EOVERFLOW) X(ENOTSOCK) X(EMSGSIZE)    \
  X(EDESTADDRREQ) X(EPROTOTYPE) X(EAFNOSUPPORT) X(EADDRINUSE) X(ECONNRESET) X(ENOBUFS) X(EISCONN) X(ENOTCONN)          \
  X(ECONNREFUSED)
#define EACH_SIGNAL(X)                                                                                                 \
  X(SIGHUP) X(SIGINT) X(SIGQUIT) X(SIGILL) X(SIGTRAP) X(SIGABRT) X(SIGBUS) X(SIGFPE) X(SIGKILL) X(SIGUSR1) X(SIGSEGV)  \
  X(SIGUSR2) X(SIGPIPE) X(SIGALRM) X(SIGTERM) X(SIGCHLD) X(SIGCONT) X(SIGSTOP) X(SIGTSTP) X(SIGTTIN) X(SIGTTOU)        \
  X(SIGURG) X(SIGXCPU) X(SIGXFSZ) X(SIGVTALRM) X(SIGPROF) X(SIGWINCH) X(SIGIO) X(SIGSYS)
#define EACH_OPEN_FLAG(X) X(O_WRONLY) X(O_RDWR) X(O_NONBLOCK) X(O_CLOEXEC)
#define EACH_POLL_EVENT(X) X(POLLIN) X(POLLOUT) X(POLLERR) X(POLLHUP) X(POLLNVAL)
#define AS_ELEMENT(name) name,
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

extern const int host_errnos[], host_signals[], host_open_flags[], host_poll_events[];

// The real errno. It holds the simulated system's number, because koffi reads it there.
int *host_errno(void);

// Settings that a test makes with setStandIn(), to bring about what a kernel does only now and then. Unset is 0.
long host_setting(const char *name);
// Whether the setting is above 0. If so, it goes down by one.
int host_count_down(const char *name);
// Returns the value that it replaces. setStandIn() calls it, and so does a stand-in that reports to a test.
long host_set(const char *name, long value);

enum { HOST_NO_TTY = -1, HOST_PATH_SIZE = 4096 };

struct host_process {
  int pid, ppid, pgid, sid, terminal_pgid, nice;
  unsigned uid, ruid, saved_uid, gid, rgid, saved_gid;
  // R, S, D, I, T (all threads stopped) or Z (all threads finished).
  char state;
  int is_kernel, threads;
  // A small number for host_tty_path(), or HOST_NO_TTY.
  int tty;
  // Microseconds.
  long start_since_epoch, start_since_boot, user_time, system_time, child_user_time, child_system_time;
  // Bytes.
  long rss, vms;
  // Where argc lies in its memory, followed by argv and envp. 0 if that is hidden or it has no memory.
  unsigned long stack;
  // Where the strings of its arguments start and end.
  unsigned long arguments, arguments_end;
  // Bit n - 1 is the host's signal n. The first thread's mask stands for all.
  unsigned long caught, ignored, blocked;
  // Completed past Linux's 15 bytes, for each system to cut at its own limit.
  char name[256];
};

// Fails with ESRCH for a thread id.
long host_process(int pid, struct host_process *process);
// The count. The caller frees the array.
long host_processes(struct host_process **processes);
// As many as there is room for: the count.
long host_children(int pid, int *children, long room);
long host_thread_ids(int pid, int **ids);
long host_numbered_entries(const char *directory, int **numbers);
long host_open_in_process(int pid, const char *name);
// All of /proc/PID/NAME, such as "cmdline" or "environ": the length. A NUL follows the data, which the caller frees.
long host_process_file(int pid, const char *name, char **data);
// The number after a label, such as "\nPss:", in such a file; 0 if there is none.
long host_process_figure(int pid, const char *name, const char *label);
// The target of "exe" or "cwd" without Linux's marker, in HOST_PATH_SIZE bytes: the length.
long host_process_link(int pid, const char *name, char *path, int *is_deleted);
// The number of bytes, which is less than `size` at the end of a mapping.
long host_read_memory(int pid, unsigned long address, void *buffer, unsigned long size);
// Where the path that was given to exec lies in its memory.
long host_exec_path_address(int pid);
// 4 or 8.
long host_pointer_size(int pid);
// The count that the program was started with, whatever it has done to its arguments since.
long host_argc(const struct host_process *process);
// Whether the caller is root or has the process's effective user id.
int host_owns(const struct host_process *process);
// Such as "/dev/pts/3", in HOST_PATH_SIZE bytes.
long host_tty_path(int tty, char *path);
long host_boot_time(void);

struct host_file {
  unsigned long device, inode;
  // The type and permission bits, which every Unix numbers alike.
  unsigned mode, uid, gid;
  long size;
};

long host_stat(const char *path, int follows_links, struct host_file *file);
long host_open(const char *path, int flags);
// A descriptor of a file that holds these bytes.
long host_open_bytes(const void *bytes, unsigned long size);
long host_close(int fd);
long host_read(int fd, void *buffer, unsigned long size);
long host_pread(int fd, void *buffer, unsigned long size, long offset);
long host_write(int fd, const void *buffer, unsigned long size);
long host_access(const char *path, int mode);
long host_readlink(const char *path, char *buffer, unsigned long size);
// `resolved` has HOST_PATH_SIZE bytes.
long host_realpath(const char *path, char *resolved);
long host_pipe(int *fds, int flags);
long host_close_on_exec(int fd);
long host_chmod(const char *path, unsigned mode);
unsigned host_umask(unsigned mask);
long host_mkdir(const char *path, unsigned mode);
long host_rename(const char *from, const char *to);
long host_unlink(const char *path);

// AF_UNIX datagram sockets, with paths for addresses.
long host_datagram_socket(int closes_on_exec);
long host_bind(int fd, const char *path);
// As the BSDs connect: the socket still hears everyone. Until it is closed, the peer's own name is kept for it.
long host_connect(int fd, const char *path);
// `name` has HOST_PATH_SIZE bytes.
long host_peer_name(int fd, char *name);
void host_disconnect(int fd);
long host_set_send_buffer(int fd, int size);
// `path` is NULL for the connected socket.
long host_send(int fd, const void *bytes, unsigned long size, int blocks, const char *path);
// `sender` has HOST_PATH_SIZE bytes, and is left empty if the sender has no path.
long host_receive(int fd, void *bytes, unsigned long size, int blocks, char *sender);

struct host_pollfd {
  int fd;
  short events, revents;
};

long host_poll(struct host_pollfd *fds, unsigned long count, int timeout);

int host_pid(void);
unsigned host_euid(void);
long host_kill(int pid, int signal);
// Gives the exit code, or minus the fatal signal.
long host_wait(int pid, int blocks, int *outcome);
// The length of the name, or 0 if the user has none.
long host_user_name(unsigned uid, char *name, unsigned long size);

long host_is_close_on_exec(int fd);
long host_is_non_blocking(int fd);
long host_set_non_blocking(int fd, int is_non_blocking);
// 0 for the default, 1 if it is ignored, and else the handler's address.
long host_signal_handler(int signal);
long host_set_ignored(int signal, int is_ignored);

void *host_actions_new(void);
void host_actions_free(void *actions);
long host_actions_dup2(void *actions, int fd, int target);
long host_actions_close(void *actions, int fd);
long host_actions_close_from(void *actions, int fd);
long host_actions_chdir(void *actions, const char *path);

struct host_spawn_options {
  int sets_defaults, sets_mask, sets_group, closes_others;
  // Bit n is the host's signal n.
  unsigned long defaults, mask;
};

// The pid, once the exec is over.
long host_spawn(const char *path, void *actions, const struct host_spawn_options *options, char *const *argv,
                char *const *envp);

// A descriptor that is readable while a watched process has exited and has not been collected.
long host_exits_open(void);
long host_exits_add(int queue, int pid);
long host_exits_remove(int queue, int pid);
// The pid of a process that has exited, which ends its watch, or 0.
long host_exits_collect(int queue, int timeout);
void host_exits_forget(int queue);
