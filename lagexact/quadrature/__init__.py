"""Numerical integration in mpmath, whose errors are estimated and not proven.

It has two uses. A user's Python function V(r) comes in, and `Estimate` objects go out, since nothing can be proven of
such a function. And it gives the fixtures a second route to Slater integrals and to values of the basis functions.

Read `functions` first, which writes the basis functions out from their definitions. `adaptive` chooses the nodes,
`potential` puts the two together, and `slater` stands alone.
"""
