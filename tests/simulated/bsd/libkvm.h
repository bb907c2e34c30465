// The inside of the stand-in libkvm.

#pragma once

#include "bsd.h"

enum { SIM_MEMORY_SIZE = 2 * SIM_PAGE };

struct __kvm {
  int is_open, is_dump, has_memory, has_symbols, flags;
  int descriptors[2];
  char message[_POSIX2_LINE_MAX];
  // What the last call returned. The next one overwrites it.
  struct sim_bytes storage;
  // A dump's memory.
  char memory[SIM_MEMORY_SIZE];
  long memory_size;
};

// Crashes on a descriptor that has been closed, which the real library would do only sometimes.
void sim_enter(kvm_t *kd);
// Takes the bytes over, in the place of the last result.
void *sim_store(kvm_t *kd, struct sim_bytes bytes);
// Writes the message, followed by strerror(error) unless that is 0. It leaves a wrong errno, and returns -1.
int sim_complain(kvm_t *kd, const char *message, int error);
