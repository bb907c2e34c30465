// What POSIX declares, for a system whose headers are not to be had. The system's supplement.h comes first: it gives
// the numbers that its table lacks, `errno`, `nfds_t`, `mode_t`, `struct passwd`, and any renamed symbol
// (as a declaration with __asm__).

#pragma once

#include <stddef.h>
#include <stdint.h>

typedef int pid_t;
typedef unsigned uid_t, gid_t;
typedef long ssize_t, off_t;
typedef struct { unsigned bits[4]; } sigset_t;
typedef struct { void *opaque; } posix_spawnattr_t, posix_spawn_file_actions_t;
typedef unsigned socklen_t;
struct sockaddr;

// DragonFly's and illumos's sources agree on these.
enum { MSG_DONTWAIT = 0x80, SOL_SOCKET = 0xffff, SO_SNDBUF = 0x1001 };
enum { S_IFMT = 0170000, S_IFDIR = 0040000, S_IFSOCK = 0140000 };

enum { F_OK = 0, F_GETFD = 1, F_GETFL = 3, F_SETFL = 4, POSIX_SPAWN_SETPGROUP = 2 };

struct sigaction {
#ifdef __DragonFly__
  void (*sa_handler)(int);
  int sa_flags;
#else
  int sa_flags;
  void (*sa_handler)(int);
#endif
  sigset_t sa_mask;
};

struct stat {
#ifdef __DragonFly__
  uint64_t st_ino;
  uint32_t st_nlink, st_dev;
  uint16_t st_mode, padding;
#else
  uint64_t st_dev, st_ino;
  uint32_t st_mode, st_nlink;
#endif
  uid_t st_uid;
  gid_t st_gid;
#ifdef __DragonFly__
  char rest[100];
#else
  char rest[96];
#endif
};

// These are the host's own.
void *malloc(size_t size);
void *calloc(size_t count, size_t size);
void *realloc(void *memory, size_t size);
void free(void *memory);
void *memcpy(void *to, const void *from, size_t size);
void *memset(void *memory, int byte, size_t size);
size_t strlen(const char *text);
int strcmp(const char *left, const char *right);
int strncmp(const char *left, const char *right, size_t size);
long strtol(const char *text, char **end, int base);
int snprintf(char *text, size_t size, const char *format, ...);

int open(const char *path, int flags, ...);
int close(int fd);
ssize_t read(int fd, void *buffer, size_t size);
ssize_t pread(int fd, void *buffer, size_t size, off_t offset);
ssize_t write(int fd, const void *buffer, size_t size);
int access(const char *path, int mode);
ssize_t readlink(const char *path, char *buffer, size_t size);
char *realpath(const char *path, char *resolved);
int pipe(int fds[2]);
int pipe2(int fds[2], int flags);
int poll(struct pollfd fds[], nfds_t count, int timeout);
int kill(pid_t pid, int signal);
pid_t waitpid(pid_t pid, int *status, int options);
pid_t getsid(pid_t pid);
uid_t geteuid(void);
long sysconf(int name);
int getpwuid_r(uid_t uid, struct passwd *entry, char *buffer, size_t size, struct passwd **result);

int lstat(const char *path, struct stat *status);
int chmod(const char *path, mode_t mode);
mode_t umask(mode_t mask);
int mkdir(const char *path, mode_t mode);
int rename(const char *from, const char *to);
int unlink(const char *path);

int socket(int domain, int type, int protocol);
int bind(int fd, const struct sockaddr *address, socklen_t length);
int connect(int fd, const struct sockaddr *address, socklen_t length);
int getpeername(int fd, struct sockaddr *address, socklen_t *length);
int setsockopt(int fd, int level, int name, const void *value, socklen_t length);
ssize_t sendto(int fd, const void *bytes, size_t size, int flags, const struct sockaddr *address, socklen_t length);
ssize_t recvfrom(int fd, void *bytes, size_t size, int flags, struct sockaddr *address, socklen_t *length);

void (*signal(int signal, void (*handler)(int)))(int);
int sigaction(int signal, const struct sigaction *action, struct sigaction *old);
int sigfillset(sigset_t *set);
int sigdelset(sigset_t *set, int signal);
int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
                const posix_spawnattr_t *attributes, char *const argv[], char *const envp[]);
int posix_spawn_file_actions_init(posix_spawn_file_actions_t *actions);
int posix_spawn_file_actions_destroy(posix_spawn_file_actions_t *actions);
int posix_spawn_file_actions_adddup2(posix_spawn_file_actions_t *actions, int fd, int target);
int posix_spawn_file_actions_addclose(posix_spawn_file_actions_t *actions, int fd);
int posix_spawn_file_actions_addclosefrom_np(posix_spawn_file_actions_t *actions, int fd);
int posix_spawnattr_init(posix_spawnattr_t *attributes);
int posix_spawnattr_destroy(posix_spawnattr_t *attributes);
int posix_spawnattr_setflags(posix_spawnattr_t *attributes, short flags);
int posix_spawnattr_setsigdefault(posix_spawnattr_t *attributes, const sigset_t *set);
int posix_spawnattr_setsigmask(posix_spawnattr_t *attributes, const sigset_t *set);

#ifdef EVFILT_PROC
int kqueue(void);
int kevent(int queue, const struct kevent *changes, int change_count, struct kevent *events, int event_count,
           const struct timespec *timeout);
#endif
