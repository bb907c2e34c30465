// What tests/abi/illumos-x64.json lacks. These numbers were read in illumos's sources (sys/errno.h, signal_iso.h,
// sys/poll.h, sys/wait.h, limits.h, spawn.h, sys/auxv.h, sys/dirent.h, pwd.h), not computed from its headers.

#pragma once

enum {
  ENXIO = 6, E2BIG = 7, ENOEXEC = 8, ECHILD = 10, EEXIST = 17, EISDIR = 21, ENFILE = 23, EMFILE = 24, ENOTTY = 25,
  ENOSPC = 28, EROFS = 30, EPIPE = 32, ELOOP = 90, ENOTSOCK = 95, EDESTADDRREQ = 96, EMSGSIZE = 97, EPROTOTYPE = 98,
  EAFNOSUPPORT = 124, EADDRINUSE = 125, ECONNRESET = 131, EISCONN = 133, ENOTCONN = 134, ETIMEDOUT = 145,
};

enum {
  SIGQUIT = 3, SIGILL = 4, SIGTRAP = 5, SIGIOT = 6, SIGABRT = 6, SIGEMT = 7, SIGFPE = 8, SIGBUS = 10, SIGSEGV = 11,
  SIGSYS = 12, SIGPIPE = 13, SIGALRM = 14, SIGUSR1 = 16, SIGUSR2 = 17, SIGCHLD = 18, SIGPWR = 19, SIGWINCH = 20,
  SIGURG = 21, SIGPOLL = 22, SIGIO = 22, SIGTSTP = 24, SIGTTIN = 26, SIGTTOU = 27, SIGVTALRM = 28, SIGPROF = 29,
  SIGXCPU = 30, SIGXFSZ = 31,
};

enum {
  X_OK = 1, POLLOUT = 0x4, POLLNVAL = 0x20, WNOHANG = 0100, POSIX_SPAWN_SETSIGDEF = 0x4,
  POSIX_SPAWN_SETSIGMASK = 0x8, AT_SUN_EXECNAME = 2014, TTYNAME_MAX = 128, NZERO = 20,
};

typedef unsigned long nfds_t;
typedef unsigned mode_t;

int *___errno(void);
#define errno (*___errno())

struct passwd {
  char *pw_name, *pw_passwd;
  unsigned pw_uid, pw_gid;
  char *pw_age, *pw_comment, *pw_gecos, *pw_dir, *pw_shell;
};

struct dirent {
  unsigned long d_ino;
  long d_off;
  unsigned short d_reclen;
  char d_name[1];
};

typedef struct {
  int a_type;
  union {
    long a_val;
    void *a_ptr;
  } a_un;
} auxv_t;

int getpwuid_r(unsigned, struct passwd *, char *, size_t, struct passwd **) __asm__("__posix_getpwuid_r");

// The forms that X/Open defines, as sys/socket.h renames them.
struct sockaddr;
int socket(int, int, int) __asm__("__xnet_socket");
int bind(int, const struct sockaddr *, unsigned) __asm__("__xnet_bind");
int connect(int, const struct sockaddr *, unsigned) __asm__("__xnet_connect");
long sendto(int, const void *, size_t, int, const struct sockaddr *, unsigned) __asm__("__xnet_sendto");

int getdents(int fd, struct dirent *entries, size_t size);
char *_ttyname_dev(unsigned long device, char *buffer, size_t size);
