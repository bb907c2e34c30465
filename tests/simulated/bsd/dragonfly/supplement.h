// What tests/abi/dragonfly-x64.json lacks, with the values in the same sources: DragonFly 5.9, of July 2020.

#pragma once

#define ENXIO 6
#define E2BIG 7
#define ENOEXEC 8
#define ECHILD 10
#define EEXIST 17
#define EISDIR 21
#define ENFILE 23
#define EMFILE 24
#define ENOTTY 25
#define ENOSPC 28
#define EROFS 30
#define EPIPE 32
#define ELOOP 62
#define ENOTSOCK 38
#define EMSGSIZE 40
#define EDESTADDRREQ 39
#define EPROTOTYPE 41
#define EAFNOSUPPORT 47
#define EADDRINUSE 48
#define ECONNRESET 54
#define EISCONN 56
#define ENOTCONN 57
#define EDEADLK 11
#define ENODEV 19
#define ETXTBSY 26
#define ETIMEDOUT 60
#define ESTALE 70

#define SIGQUIT 3
#define SIGILL 4
#define SIGTRAP 5
#define SIGABRT 6
#define SIGBUS 10
#define SIGFPE 8
#define SIGUSR1 30
#define SIGSEGV 11
#define SIGUSR2 31
#define SIGPIPE 13
#define SIGALRM 14
#define SIGCHLD 20
#define SIGTSTP 18
#define SIGTTIN 21
#define SIGTTOU 22
#define SIGURG 16
#define SIGXCPU 24
#define SIGXFSZ 25
#define SIGVTALRM 26
#define SIGPROF 27
#define SIGWINCH 28
#define SIGIO 23
#define SIGSYS 12
#define SIGIOT SIGABRT
#define SIGEMT 7
#define SIGINFO 29

#define POLLOUT 0x0004
#define POLLNVAL 0x0020
#define X_OK 0x01
#define S_IFCHR 0020000
#define WNOHANG 0x0001
#define POSIX_SPAWN_SETSIGDEF 0x10
#define POSIX_SPAWN_SETSIGMASK 0x20
#define LWP_SINTR 0x0000008
#define TDF_SINTR 0x00000040
#define N_TEXT 0x04

typedef unsigned nfds_t;
typedef uint32_t dev_t;
typedef uint16_t mode_t;

struct passwd {
  char *pw_name, *pw_passwd;
  unsigned pw_uid, pw_gid;
  long pw_change;
  char *pw_class, *pw_gecos, *pw_dir, *pw_shell;
  long pw_expire;
  int pw_fields;
};

struct ps_strings {
  char **ps_argvstr;
  int ps_nargvstr;
  char **ps_envstr;
  int ps_nenvstr;
};

int *__errno_location(void);
#define errno (*__errno_location())

char *devname(dev_t device, mode_t type);
char *strerror(int error);
int sysctl(const int *name, unsigned count, void *old, size_t *length, const void *new, size_t new_length);
int sysctlbyname(const char *name, void *old, size_t *length, const void *new, size_t new_length);

enum { KERN_OSTYPE = 1 };
