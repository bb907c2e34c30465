// macOS's /bin/sh, which only starts the shell that the machine has chosen. It is compiled as Linux.

#include <unistd.h>

int main(int count, char **arguments) {
  execv("/bin/bash", arguments);
  return 127;
}
