#include "laguerre.h"

#include <math.h>

/* The orthonormal polynomials p_0(x), ..., p_(size-1)(x) of the weight x^alpha exp(-x), each times `factor`. */
static void polynomials(int size, double alpha, double x, double factor, double *p)
{
    double before = 0, current = factor / sqrt(tgamma(alpha + 1));
    for (int n = 0; n < size; n++) {
        double next = (2 * n + alpha + 1 - x) * current - sqrt(n * (n + alpha)) * before;
        p[n] = before = current;
        current = next / sqrt((n + 1) * (n + 1 + alpha));
    }
}

void basis_functions(int l, double b, double r, int size, double *functions)
{
    double x = 2 * r / b;
    polynomials(size, 2 * l + 2, x, sqrt(2 / b) * pow(x, l + 1) * exp(-x / 2), functions);
}

/* How many nodes lie below x. That is the number of negative pivots in the matrix of the recurrence, less x. */
static int nodes_below(int size, double alpha, double x)
{
    int count = 0;
    double pivot = 1;
    for (int n = 0; n < size; n++) {
        pivot = 2 * n + alpha + 1 - x - n * (n + alpha) / pivot;
        count += pivot < 0;
    }
    return count;
}

void gauss_laguerre(int size, double alpha, double *nodes, double *weights)
{
    double p[size];
    for (int i = 0; i < size; i++) {
        double low = 0, high = 4 * size + 2 * alpha + 2, squares = 0;
        for (int step = 0; step < 80; step++) {
            nodes[i] = (low + high) / 2;
            if (nodes_below(size, alpha, nodes[i]) > i)
                high = nodes[i];
            else
                low = nodes[i];
        }
        polynomials(size, alpha, nodes[i], exp(-nodes[i] / 2), p);
        for (int n = 0; n < size; n++)
            squares += p[n] * p[n];
        weights[i] = exp(-nodes[i]) / squares;
    }
}

/* The product of two functions at one r. The four numbers are n and l of the first, and n and l of the second. */
static double density(const int *states, double b, double r)
{
    double first[states[0] + 1], second[states[2] + 1];
    basis_functions(states[1], b, r, states[0] + 1, first);
    basis_functions(states[3], b, r, states[2] + 1, second);
    return first[states[0]] * second[states[2]];
}

/* With r> = r< + t, each half is a polynomial times exp(-4 r< / b - 2 t / b), which two rules integrate exactly. */
double slater(int k, int n1, int l1, int n2, int l2, int n3, int l3, int n4, int l4, double b)
{
    const int particles[2][4] = {{n1, l1, n3, l3}, {n2, l2, n4, l4}};
    const int size = (n1 + l1 + n2 + l2 + n3 + l3 + n4 + l4) / 2 + 3;
    double x[size], w[size], sum = 0;

    gauss_laguerre(size, 0, x, w);
    for (int inner = 0; inner < 2; inner++)
        for (int i = 0; i < size; i++)
            for (int j = 0; j < size; j++) {
                double smaller = b * x[i] / 4, larger = smaller + b * x[j] / 2;
                double densities = density(particles[inner], b, smaller) * density(particles[1 - inner], b, larger);
                sum += w[i] * w[j] * exp(x[i] + x[j]) * densities * pow(smaller / larger, k) / larger;
            }
    return sum * b * b / 8;
}
