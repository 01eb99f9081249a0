"""Whole powers of r and derivatives, between functions of one rational length. These elements are exact at any n.

The polynomial terms of a form come in, and exact elements or blocks go out.

Read `master` first: it has the one integral to which all these terms reduce. `method` takes the terms and gives single
elements. For a whole matrix, `piecewise` derives a closed form in both indices, and `closed_entries` evaluates it.
`closed_matrix` adds the quick ways to balls, to products and, through `float_matrix`, to floats.
"""
