"""The angular algebra: Wigner's symbols, spherical tensors, and reduced matrix elements.

The tree of an operator on the whole wave function ψ comes in, with two angular states. What goes out is the radial
operator that is left once the angles are integrated, as a `Problem` for the layers below.

Read `wigner` first, and then `tensor`, which finds the rank and the parity of a tree. `racah` reduces a tensor between
two states, and `reduced` has the public functions. `component` serves Hamiltonians that couple several l at one m, and
`orbital` gives a basis function in three dimensions.
`scalar` gives the radial form of an operator that keeps l and j.
"""
