/* The system's threads, under one set of names. */
#ifdef _WIN32
#include <windows.h>
typedef HANDLE Thread;
#define THREAD_FUNCTION(name, argument) static DWORD WINAPI name(void *argument)
#define START(thread, function, argument) ((thread = CreateThread(NULL, 0, function, argument, 0, NULL)) != NULL)
#define JOIN(thread) (WaitForSingleObject(thread, INFINITE) == WAIT_OBJECT_0 && CloseHandle(thread))
#else
#include <pthread.h>
typedef pthread_t Thread;
#define THREAD_FUNCTION(name, argument) static void *name(void *argument)
#define START(thread, function, argument) (pthread_create(&thread, NULL, function, argument) == 0)
#define JOIN(thread) (pthread_join(thread, NULL) == 0)
#endif
