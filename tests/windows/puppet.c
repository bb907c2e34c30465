/*
 * A process for the Windows tests to look at. It is built for 64 and for 32 bits.
 * The first argument may choose a role (see wmain); otherwise each line of its input is an order (see obey), which it
 * answers with a number.
 */
#include <windows.h>
#include <winternl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char buffer[1 << 16];
static HANDLE parked;

static void put(const void *bytes, DWORD length) {
  DWORD written;
  if (!WriteFile(GetStdHandle(STD_OUTPUT_HANDLE), bytes, length, &written, NULL)) ExitProcess(1);
}

static DWORD get(void *bytes, DWORD length) {
  DWORD count;
  return ReadFile(GetStdHandle(STD_INPUT_HANDLE), bytes, length, &count, NULL) ? count : 0;
}

static DWORD WINAPI do_nothing(void *unused) { return unused != NULL; }

static HANDLE run_thread(DWORD *id) {
  HANDLE thread = CreateThread(NULL, 0, do_nothing, NULL, 0, id);
  WaitForSingleObject(thread, INFINITE);
  return thread;
}

static PROCESS_INFORMATION start_copy(const WCHAR *arguments, DWORD flags) {
  WCHAR program[MAX_PATH], line[MAX_PATH];
  STARTUPINFOW startup = {.cb = sizeof startup};
  PROCESS_INFORMATION started = {0};
  GetModuleFileNameW(NULL, program, MAX_PATH);
  _snwprintf(line, MAX_PATH, L"puppet %ls", arguments);
  CreateProcessW(program, line, NULL, NULL, FALSE, flags, NULL, NULL, &startup, &started);
  CloseHandle(started.hThread);
  return started;
}

static DWORD start(const WCHAR *arguments, DWORD flags) {
  const PROCESS_INFORMATION started = start_copy(arguments, flags);
  return CloseHandle(started.hProcess), started.dwProcessId;
}

NTSTATUS NTAPI RtlCreateProcessParameters(void **, UNICODE_STRING *, void *, void *, void *, void *, void *, void *,
                                          void *, void *);
NTSTATUS NTAPI RtlCreateUserProcess(UNICODE_STRING *, ULONG, void *, void *, void *, HANDLE, BOOLEAN, HANDLE, HANDLE,
                                    void *);

/* Wine's CreateProcessW cuts a program's path at MAX_PATH. This does not, and leaves the process suspended. */
static DWORD create_natively(const WCHAR *nt_path) {
  struct {
    ULONG length;
    HANDLE process, thread;
    char rest[256];
  } created = {0};
  UNICODE_STRING path;
  void *parameters;
  RtlInitUnicodeString(&path, nt_path);
  if (RtlCreateProcessParameters(&parameters, &path, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) != 0) return 0;
  if (RtlCreateUserProcess(&path, 0, parameters, NULL, NULL, NULL, FALSE, NULL, NULL, &created) != 0) return 0;
  return GetProcessId(created.process);
}

/* Starts a sleeper with a given pid. Threads use the same queue of free ids, so it runs threads until that is next. */
static DWORD start_copy_as(DWORD wanted) {
  DWORD before_wanted = 0, id;
  for (int turn = 0; turn < 50000; turn++) {
    HANDLE thread = run_thread(&id);
    if (id == wanted) {
      /* Once both threads have quite gone, their ids are freed in the order in which their handles are closed. */
      HANDLE herald = run_thread(&before_wanted);
      Sleep(200);
      CloseHandle(herald);
    }
    CloseHandle(thread);
    if (id != before_wanted) continue;
    PROCESS_INFORMATION started = start_copy(L"sleep", DETACHED_PROCESS);
    if (started.dwProcessId != wanted) TerminateProcess(started.hProcess, 1);
    CloseHandle(started.hProcess);
    if (started.dwProcessId == wanted) return wanted;
  }
  return 0;
}

/* Starts a sleeper through a parent that exits at once, with the sleeper's pid as its code. */
static DWORD start_orphan(void) {
  const HANDLE parent = start_copy(L"abandon", DETACHED_PROCESS).hProcess;
  DWORD pid = 0;
  WaitForSingleObject(parent, INFINITE);
  GetExitCodeProcess(parent, &pid);
  return CloseHandle(parent), pid;
}

/* Leaves everyone only these rights to this process. */
static BOOL allow_only(DWORD rights) {
  SID everyone = {SID_REVISION, 1, {SECURITY_WORLD_SID_AUTHORITY}, {SECURITY_WORLD_RID}};
  SECURITY_DESCRIPTOR descriptor;
  ACL *list = (ACL *)buffer;
  return InitializeAcl(list, 256, ACL_REVISION) && AddAccessAllowedAce(list, ACL_REVISION, rights, &everyone) &&
         InitializeSecurityDescriptor(&descriptor, SECURITY_DESCRIPTOR_REVISION) &&
         SetSecurityDescriptorDacl(&descriptor, TRUE, list, FALSE) &&
         SetKernelObjectSecurity(GetCurrentProcess(), DACL_SECURITY_INFORMATION, &descriptor);
}

static DWORD count_handles(DWORD pid) {
  const ULONG size = 16 << 20;
  SYSTEM_HANDLE_INFORMATION *all = malloc(size);
  DWORD count = 0;
  if (NtQuerySystemInformation(SystemHandleInformation, all, size, NULL) != 0) ExitProcess(1);
  for (SYSTEM_HANDLE_ENTRY *entry = all->Handle; entry < all->Handle + all->Count; entry++) {
    count += entry->OwnerPid == pid;
  }
  free(all);
  return count;
}

static DWORD suspend_count(HANDLE thread) {
  DWORD count = SuspendThread(thread);
  ResumeThread(thread);
  return count;
}

static DWORD clean_up_time = INFINITE;

/* Says that it was asked, and exits with `code` once it has cleaned up. */
static void end_politely(DWORD code) {
  put("asked\n", 6);
  Sleep(clean_up_time);
  ExitProcess(code);
}

static BOOL WINAPI on_ctrl_c(DWORD event) { return end_politely(70 + event), TRUE; }

static LRESULT CALLBACK on_message(HWND window, UINT message, WPARAM first, LPARAM second) {
  if (message == WM_CLOSE) end_politely(80);
  return DefWindowProcW(window, message, first, second);
}

typedef struct {
  const WCHAR *class;
  DWORD style;
  volatile HWND handle;
} Window;

static DWORD WINAPI keep_window(void *argument) {
  Window *window = argument;
  RegisterClassW(&(WNDCLASSW){.lpfnWndProc = on_message, .lpszClassName = window->class});
  window->handle = CreateWindowW(window->class, L"puppet", window->style, 0, 0, 50, 50, NULL, NULL, NULL, NULL);
  for (MSG message; window->handle && GetMessageW(&message, NULL, 0, 0) > 0;) DispatchMessageW(&message);
  return 0;
}

static BOOL make_window(const WCHAR *class, DWORD style) {
  Window window = {class, style, NULL}, *lasting = memcpy(malloc(sizeof window), &window, sizeof window);
  const HANDLE thread = CreateThread(NULL, 0, keep_window, lasting, 0, NULL);
  while (!lasting->handle && WaitForSingleObject(thread, 5) == WAIT_TIMEOUT) continue;
  return lasting->handle != NULL;
}

/* As a key press in the console of another process would. */
static BOOL press_ctrl_c(DWORD pid) {
  FreeConsole();
  return AttachConsole(pid) && SetConsoleCtrlHandler(NULL, TRUE) && GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) &&
         FreeConsole();
}

static DWORD obey(const char *order, WCHAR *text) {
  RTL_USER_PROCESS_PARAMETERS *parameters = NtCurrentTeb()->ProcessEnvironmentBlock->ProcessParameters;
  DWORD number = wcstoul(text, NULL, 10), pids[64];
  WCHAR *equals = *text ? wcschr(text + 1, L'=') : NULL;
  if (!strcmp(order, "pid")) return GetCurrentProcessId();
  if (!strcmp(order, "bits")) return 8 * sizeof(void *);
  if (!strcmp(order, "exit")) ExitProcess(number);
  if (!strcmp(order, "cd")) return SetCurrentDirectoryW(text);
  if (!strcmp(order, "set") && equals) return *equals = 0, SetEnvironmentVariableW(text, equals + 1);
  if (!strcmp(order, "allow-only")) return allow_only(number);
  if (!strcmp(order, "spoil-command-line")) return parameters->CommandLine.Buffer = (WCHAR *)(UINT_PTR)number, 1;
  if (!strcmp(order, "park")) return (parked = CreateThread(NULL, 0, do_nothing, NULL, CREATE_SUSPENDED, NULL)) != NULL;
  if (!strcmp(order, "parked")) return suspend_count(parked);
  if (!strcmp(order, "set-event")) return SetEvent((HANDLE)(UINT_PTR)number);
  if (!strcmp(order, "count-handles")) return count_handles(number);
  if (!strcmp(order, "count-console-users")) return GetConsoleProcessList(pids, ARRAYSIZE(pids));
  if (!strcmp(order, "has-window")) return GetConsoleWindow() != NULL;
  if (!strcmp(order, "clean-up-for")) return clean_up_time = number, 1;
  if (!strcmp(order, "handle-ctrl-c")) return SetConsoleCtrlHandler(on_ctrl_c, TRUE);
  if (!strcmp(order, "ignore-ctrl-c")) return SetConsoleCtrlHandler(NULL, TRUE);
  if (!strcmp(order, "press-ctrl-c")) return press_ctrl_c(number);
  if (!strcmp(order, "show-window")) return make_window(*text ? text : L"puppet", WS_POPUP | WS_VISIBLE);
  if (!strcmp(order, "hide-window")) return make_window(L"puppet", WS_POPUP);
  if (!strcmp(order, "create-natively")) return create_natively(text);
  if (!strcmp(order, "start-orphan")) return start_orphan();
  if (!strcmp(order, "start-as")) return start_copy_as(number);
  if (!strcmp(order, "start")) return start(text, DETACHED_PROCESS);
  if (!strcmp(order, "start-outside-job")) return start(text, DETACHED_PROCESS | CREATE_BREAKAWAY_FROM_JOB);
  if (!strcmp(order, "start-on-console")) return start(text, 0);
  ExitProcess(2);
}

static void serve(void) {
  static char line[4096];
  static WCHAR text[4096];
  for (size_t length = 0; length < sizeof line && get(line + length, 1);) {
    if (line[length++] != '\n') continue;
    line[length - 1] = 0;
    length = 0;
    char *space = strchr(line, ' '), answer[16];
    if (space) *space = 0;
    MultiByteToWideChar(CP_UTF8, 0, space ? space + 1 : "", -1, text, ARRAYSIZE(text));
    put(answer, sprintf(answer, "%lu\n", obey(line, text)));
  }
}

int wmain(int argc, WCHAR **argv) {
  const WCHAR *role = argc > 1 ? argv[1] : L"";
  const DWORD number = argc > 2 ? wcstoul(argv[2], NULL, 10) : 0;
  if (!wcscmp(role, L"cat")) {
    Sleep(number);
    for (DWORD count; (count = get(buffer, sizeof buffer));) put(buffer, count);
  } else if (!wcscmp(role, L"flood")) {
    memset(buffer, 'x', sizeof buffer);
    for (DWORD count = 0; count < number * ((1 << 20) / sizeof buffer); count++) put(buffer, sizeof buffer);
    put("end", 3);
  } else if (!wcscmp(role, L"breed")) {
    for (DWORD count = 0; count < number; count++) start(L"sleep", DETACHED_PROCESS);
    Sleep(120000);
  } else if (!wcscmp(role, L"abandon")) {
    return start(L"sleep", DETACHED_PROCESS);
  } else if (!wcscmp(role, L"echo")) {
    for (int index = 2; index < argc; index++) {
      put(buffer, WideCharToMultiByte(CP_UTF8, 0, argv[index], -1, buffer, sizeof buffer, NULL, NULL));
    }
  } else if (!wcscmp(role, L"streams")) {
    DWORD written;
    put(buffer, get(buffer, sizeof buffer));
    WriteFile(GetStdHandle(STD_ERROR_HANDLE), "!", 1, &written, NULL);
  } else if (!wcscmp(role, L"sleep")) {
    Sleep(120000);
  } else {
    serve();
  }
  return 0;
}
