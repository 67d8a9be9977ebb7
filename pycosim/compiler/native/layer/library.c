/* Finds the FMU's other files from this binary's own path, since hosts do not look beside it. */
#define _GNU_SOURCE
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#define PATH_BYTES 8192

/* With a closing slash, in UTF-8. Noted at loading, while a relative path still means something. */
static char folder[PATH_BYTES];

#ifdef _WIN32
#include <windows.h>

__attribute__((constructor)) static void find_folder(void) {
  HMODULE self;
  wchar_t path[PATH_BYTES / 4];
  DWORD how = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
  if (!GetModuleHandleExW(how, (LPCWSTR)folder, &self) || !GetModuleFileNameW(self, path, PATH_BYTES / 4))
    return;
  WideCharToMultiByte(CP_UTF8, 0, path, -1, folder, PATH_BYTES, NULL, NULL);
  char *slash = strrchr(folder, '\\');
  if (slash) slash[1] = 0;
}

/* All that the runtime needs of POSIX threads. MinGW's library for them hooks into every thread of the host.
 */
int pthread_key_create(unsigned *key, void (*destructor)(void *)) {
  return (*key = TlsAlloc()) == TLS_OUT_OF_INDEXES;
}
int pthread_key_delete(unsigned key) { return !TlsFree(key); }
int pthread_setspecific(unsigned key, const void *value) { return !TlsSetValue(key, (void *)value); }
void *pthread_getspecific(unsigned key) { return TlsGetValue(key); }

void *library_open(const char *name) {
  char path[PATH_BYTES + 64];
  wchar_t wide[PATH_BYTES];
  snprintf(path, sizeof path, "%s%s.dll", folder, name);
  MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, PATH_BYTES);
  return LoadLibraryExW(wide, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
}

void *library_symbol(void *library, const char *name) { return (void *)GetProcAddress(library, name); }
void library_close(void *library) { FreeLibrary(library); }

#else
#include <dlfcn.h>

__attribute__((constructor)) static void find_folder(void) {
  Dl_info self;
  if (dladdr(folder, &self) && realpath(self.dli_fname, folder)) strrchr(folder, '/')[1] = 0;
}

void *library_open(const char *name) {
  char path[PATH_BYTES + 64];
  snprintf(path, sizeof path, "%s%s.so", folder, name);
  /* Deep binding keeps a host's own SUNDIALS, of whatever version, out of ours. */
  return dlopen(path, RTLD_LAZY | RTLD_LOCAL | RTLD_DEEPBIND);
}

void *library_symbol(void *library, const char *name) { return dlsym(library, name); }
void library_close(void *library) { dlclose(library); }
#endif

char *library_resources_uri(void) {
  char *uri = malloc(3 * strlen(folder) + 32);
  if (!uri) return NULL;
  char *end = uri + sprintf(uri, folder[0] == '/' ? "file://" : "file:///");
  for (const unsigned char *letter = (unsigned char *)folder; *letter; letter++)
    end +=
        sprintf(end, *letter < 128 && (isalnum(*letter) || strchr("/:", *letter)) ? "%c" : "%%%02X", *letter);
  strcpy(end, "../../resources");
  return uri;
}
