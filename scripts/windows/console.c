/* Runs the rest of its command line in a console, as a terminal would. Wine gives a batch job none. */
#include <windows.h>
#include <shlwapi.h>

static DWORD run(WCHAR *line, DWORD flags) {
  STARTUPINFOW startup = {
      .cb = sizeof startup,
      .dwFlags = STARTF_USESTDHANDLES,
      .hStdInput = GetStdHandle(STD_INPUT_HANDLE),
      .hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE),
      .hStdError = GetStdHandle(STD_ERROR_HANDLE),
  };
  PROCESS_INFORMATION started;
  DWORD code = 1;
  if (CreateProcessW(NULL, line, NULL, NULL, TRUE, flags, NULL, NULL, &startup, &started)) {
    WaitForSingleObject(started.hProcess, INFINITE);
    GetExitCodeProcess(started.hProcess, &code);
  }
  return code;
}

int main(void) {
  static WCHAR line[32768];
  lstrcpyW(line, GetCommandLineW());
  /* The title is needed too: Node 22 aborts when it starts a Worker in a console that has none. */
  const BOOL has_console = SetConsoleTitleW(L"tests");
  /* With no console it starts itself again in a new one. The variable keeps that from repeating for ever. */
  if (!has_console && GetEnvironmentVariableW(L"PIDSCOPE_CONSOLE", NULL, 0)) return 1;
  SetEnvironmentVariableW(L"PIDSCOPE_CONSOLE", L"asked for");
  /* A Unix exit status keeps only the low byte. */
  return (has_console ? run(PathGetArgsW(line), 0) : run(line, CREATE_NO_WINDOW)) != 0;
}
