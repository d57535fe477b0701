/* What a host does that loads the library by its path instead of linking it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../c/thread.h"

#ifdef _WIN32
#define OPEN(path) (void *)LoadLibraryA(path)
#define CLOSE(library) FreeLibrary(library)
#define IS_LOADED(path) (GetModuleHandleA("svj.dll") != NULL)
#define SYMBOL GetProcAddress
typedef FARPROC Symbol;
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW)
#define CLOSE(library) (dlclose(library) == 0)
#define IS_LOADED(path) (dlopen(path, RTLD_NOW | RTLD_NOLOAD) != NULL)
#define SYMBOL dlsym
typedef void *Symbol;
#endif

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

/* Sets a pointer to a function. */
static inline void find(void *library, const char *name, void *pointer)
{
    Symbol symbol = SYMBOL(library, name);

    CHECK(symbol != NULL);
    memcpy(pointer, &symbol, sizeof symbol);
}
