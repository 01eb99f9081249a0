"""The radial functions of the four bases: what they are, their norms, and their polynomials.

The name of a basis, an l and a length come in. A `Channel` goes out, which stands for all the functions S_n(r) with
those three, and which every layer above uses to say where a bra or a ket lives.

Read `definitions` first, which has the formula and the table of bases, and then `channel`. `norms` gives the norms of
many functions at once, and `polynomials` gives their polynomial parts, in r and in momentum space. `mesh` defines
the Lagrange mesh, which is a basis of another shape.
"""
