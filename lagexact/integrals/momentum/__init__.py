"""Functions of the momentum p, which are integrated in momentum space: ∫ S̃_bra(p) f(p) S̃_ket(p) dp.

The terms in p that `rewrites` could not turn into radial ones come in, and exact or enclosed elements go out.

Read `beta` first: it has the closed forms, for a power of p or one factor (p² + m²)^e at one length. `trapezoid` takes
everything else, by a quadrature whose error is proven.
"""
