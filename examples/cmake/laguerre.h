/* A small library for Laguerre functions of length b. CMakeLists.txt tests each of its routines. */
#ifndef LAGUERRE_H
#define LAGUERRE_H

/* The functions S_0(r), ..., S_(size-1)(r) of one l. */
void basis_functions(int l, double b, double r, int size, double *functions);

/* The nodes of the Gauss-Laguerre rule for x^alpha exp(-x), in rising order, and their weights. */
void gauss_laguerre(int size, double alpha, double *nodes, double *weights);

/* The Slater integral R^k. The first particle has the states 1 and 3. */
double slater(int k, int n1, int l1, int n2, int l2, int n3, int l3, int n4, int l4, double b);

#endif
