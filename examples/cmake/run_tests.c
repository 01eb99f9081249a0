/* One runner for several generated tests. Its argument is the name of a suite. */
#include <stdio.h>
#include <string.h>

/* `lagexact fixtures test --no-main` defines these. Each returns the number of its failures. */
int test_functions(void), test_rule(void), test_slater(void);

int main(int count, char **words)
{
    const char *suite = count == 2 ? words[1] : "";
    if (!strcmp(suite, "functions"))
        return test_functions() != 0;
    if (!strcmp(suite, "rule"))
        return test_rule() != 0;
    if (!strcmp(suite, "slater"))
        return test_slater() != 0;
    fputs("say functions, rule or slater\n", stderr);
    return 2;
}
