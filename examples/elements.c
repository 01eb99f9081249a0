/* r, 1/r and d/dr between Laguerre functions of equal l, tested on the fixtures.
 *
 *   cc -O2 elements.c -o elements -lm
 *   ./elements ../fixtures/table1.txt     compares with a fixture file
 *   lagexact check --run ./elements       answers cases on standard input
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

/* sqrt(high! (low + 2l + 2)! / (low! (high + 2l + 2)!)), with no factorial to overflow. */
static double tail(double low, double high, int l)
{
    double root = 1;
    for (int i = 1; i <= 2 * l + 2; i++)
        root *= sqrt((low + i) / (high + i));
    return root;
}

/* Returns 0 for an operator that this program does not have. */
static int element(const char *op, int p, int n, int l, double b, double *value)
{
    double low = fmin(p, n), high = fmax(p, n);
    if (!strcmp(op, "r"))
        *value = b * (p == n ? n + l + 1.5 : high == low + 1 ? -sqrt(high * (high + 2 * l + 2)) / 2 : 0);
    else if (!strcmp(op, "inv_r"))
        *value = tail(low, high, l) / (l + 1) / b;
    else if (!strcmp(op, "d"))
        *value = ((p > n) - (p < n)) * tail(low, high, l) / b;
    else
        return 0;
    return 1;
}

int main(int argc, char **argv)
{
    FILE *cases = argc > 1 ? fopen(argv[1], "r") : stdin;
    char line[1000], id[100], op[32], basis_bra[16], basis[16], convention[16], status[16];
    double l_bra, l, b_bra, b, value, expected;
    int p, n, dimension, used, checked = 0, failed = 0;
    if (!cases) {
        perror(argv[1]);
        return 2;
    }
    while (fgets(line, sizeof line, cases)) {
        int is_element = sscanf(line, "%99s %31s %d %lf %d %lf %lf %lf %15s %15s %d %*d %*d %15s%n", id, op, &p, &l_bra,
                                &n, &l, &b_bra, &b, basis_bra, basis, &dimension, convention, &used) == 12;
        int known = is_element && l_bra == l && l == (int)l && b_bra == b && dimension == 3 &&
                    !strcmp(basis, "laguerre") && !strcmp(basis_bra, basis) && !strcmp(convention, "radial") &&
                    element(op, p, n, (int)l, b, &value);
        if (argc == 1) {
            if (known)
                printf("%.17g\n", value);
            else
                puts("skip");
        } else if (known && sscanf(line + used, "%15s %lf", status, &expected) == 2) {
            checked++;
            if (!(fabs(value - expected) <= 1e-12 * fabs(expected))) {
                printf("%s: %.17g, but it should be %.17g\n", id, value, expected);
                failed++;
            }
        }
    }
    if (argc > 1)
        printf("%d checked, %d failed\n", checked, failed);
    return argc > 1 && (failed || !checked);
}
