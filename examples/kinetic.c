/* The kinetic energy -laplacian/2 between Laguerre functions of length b = 0.8.
 * The README tests it with `lagexact fixtures add` and `lagexact fixtures test`.
 */
#include <math.h>

static const double b = 0.8;

/* The logarithm of (n + 2l + 2)!/n!. */
static double log_norm(int n, int l)
{
    return lgamma(n + 2 * l + 3) - lgamma(n + 1);
}

double element(int n_bra, int n_ket, int l)
{
    int low = n_bra < n_ket ? n_bra : n_ket, high = n_bra + n_ket - low;
    double tail = exp((log_norm(low, l) - log_norm(high, l)) / 2);
    double value = (4.0 * low + 4 * l + 6) / (2 * l + 3) * tail - (low == high);
    return value / (2 * b * b);
}
