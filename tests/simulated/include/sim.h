// The one header of code that is compiled as the simulated system: that system's declarations, and the helpers.

#pragma once

#ifdef SIM_WITHOUT_HEADERS
#include "table.h"
#include "supplement.h"
#include "posix.h"
#else
#include <sys/types.h>
#include <sys/param.h>
#include <sys/time.h>
#include <sys/event.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pwd.h>
#include <signal.h>
#include <spawn.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#endif

#include "host.h"

// Sets errno to one of the simulated system's numbers, and returns -1.
int sim_fail(int error);
// The simulated system's errno for the result of a host call: 0 if it succeeded.
int sim_errno(long host_result);
// The result of a host call as a C library gives it: -1 and errno for a failure.
long sim_result(long host_result);
// The host's number for a signal, or -1 if it has none.
int sim_signal_to_host(int signal);
int sim_signal_from_host(int signal);
// A host's mask of signals in the simulated system's numbers. Bit n - 1 is signal n in both.
unsigned sim_signal_mask(unsigned long host_mask);
// -1 if a flag is unknown.
int sim_open_flags_to_host(int flags);
int sim_poll_events_to_host(int events);
int sim_poll_events_from_host(int events);
// Copies as much as fits in `size` bytes with a NUL.
void sim_copy_string(char *to, const char *from, size_t size);
