/* Spells out what the C compiler builds for, in Rust's words, for target.cmake to read. */

#if defined(__aarch64__) || defined(_M_ARM64)
#define ARCH "aarch64"
#elif defined(__arm64ec__) || defined(_M_ARM64EC) /* which also claims to be x86-64 */
#define ARCH "arm64ec"
#elif defined(__x86_64__) || defined(_M_X64)
#define ARCH "x86_64"
#elif defined(__i386__) || defined(_M_IX86)
#define ARCH "x86"
#elif defined(__arm__) || defined(_M_ARM)
#define ARCH "arm"
#else
#define ARCH "other"
#endif

#if defined(__MINGW32__)
#define SYSTEM "windows-gnu"
#elif defined(_WIN32)
#define SYSTEM "windows-msvc"
#elif defined(__ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__)
#define SYSTEM "macos"
#elif defined(__ANDROID__)
#define SYSTEM "android"
#elif defined(__linux__)
#include <limits.h> /* defines __GLIBC__; musl has no macro of its own */
#if defined(__UCLIBC__)
#define SYSTEM "linux-uclibc"
#elif defined(__GLIBC__)
#define SYSTEM "linux-gnu"
#else
#define SYSTEM "linux-musl"
#endif
#else
#define SYSTEM "other"
#endif

#if defined(_WIN64) || __SIZEOF_POINTER__ == 8
#define BITS "64"
#else
#define BITS "32"
#endif

extern const char svj_target[];
const char svj_target[] = "svj_target[" ARCH " " SYSTEM " " BITS "-bit]";
