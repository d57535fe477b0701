/* The self-test's report, whole and cut short. */
#include "check.h"

int main(void)
{
    static char whole[200000];
    char *start = malloc(10);

    CHECK(svj_self_test(whole, sizeof whole) == SVJ_OK);
    CHECK(strstr(whole, "Fang-Oosterlee 2008") && strstr(whole, svj_backend()) && strstr(whole, " checks\n"));
    CHECK(strstr(whole, "FAILED") == NULL);
    CHECK(svj_self_test(start, 10) == SVJ_OK && strlen(start) == 9 && strncmp(start, whole, 9) == 0);
    free(start);
    return 0;
}
