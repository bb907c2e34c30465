// Translation between the two systems' numbers.

#include "sim.h"

static const int errnos[] = {EACH_ERRNO(AS_ELEMENT)};
static const int signals[] = {EACH_SIGNAL(AS_ELEMENT)};
static const int open_flags[] = {EACH_OPEN_FLAG(AS_ELEMENT)};
static const int poll_events[] = {EACH_POLL_EVENT(AS_ELEMENT)};

// `errno` expands to `(*accessor())`, so this defines the accessor under the name that the system's header gives it.
int errno { return host_errno(); }

static int translate(int value, const int *from, const int *to, int count, int unknown) {
  for (int index = 0; index < count; index++) {
    if (from[index] == value) return to[index];
  }
  return unknown;
}

static int translate_bits(int bits, const int *from, const int *to, int count) {
  int result = 0;
  for (int index = 0; index < count; index++) {
    if (bits & from[index]) result |= to[index];
  }
  return result;
}

int sim_fail(int error) {
  *host_errno() = error;
  return -1;
}

int sim_errno(long result) { return result >= 0 ? 0 : translate(-result, host_errnos, errnos, COUNT_OF(errnos), EIO); }

long sim_result(long result) { return result < 0 ? sim_fail(sim_errno(result)) : result; }

int sim_signal_to_host(int signal) {
  return signal == 0 ? 0 : translate(signal, signals, host_signals, COUNT_OF(signals), -1);
}

int sim_signal_from_host(int signal) { return translate(signal, host_signals, signals, COUNT_OF(signals), signal); }

unsigned sim_signal_mask(unsigned long host_mask) {
  unsigned mask = 0;
  for (int index = 0; index < COUNT_OF(signals); index++) {
    if (host_mask >> (host_signals[index] - 1) & 1) mask |= 1U << (signals[index] - 1);
  }
  return mask;
}

int sim_open_flags_to_host(int flags) {
  if (translate_bits(flags, open_flags, open_flags, COUNT_OF(open_flags)) != flags) return -1;
  return translate_bits(flags, open_flags, host_open_flags, COUNT_OF(open_flags));
}

int sim_poll_events_to_host(int events) {
  return translate_bits(events, poll_events, host_poll_events, COUNT_OF(poll_events));
}

int sim_poll_events_from_host(int events) {
  return translate_bits(events, host_poll_events, poll_events, COUNT_OF(poll_events));
}

void sim_copy_string(char *to, const char *from, size_t size) { snprintf(to, size, "%s", from); }
