"""Route 2, which gives every answer: the methods that integrate the terms of an operator between basis functions.

A `Form` and the channels of a bra and a ket come in. One element goes out, or a `Block` of them. Each folder holds the
methods for one kind of term, and `radial/plan.py` offers the terms to them in turn:

    polynomial/    whole powers of r and derivatives at one length, exactly and at any n
    exponential/   two lengths, exponentials, fractional powers and log r; Coulomb matrices
    potential/     any other function of r, with a proven error
    momentum/      functions of p

A Lagrange mesh has methods of its own, in mesh/. A Python function V(r) gets only estimates/.

The files beside them are what the methods share. Read `method` and `block` first, then `integrand`, which applies a
form to a ket, and `convergence`. `rewrites` has the methods that only hand terms on. `laguerre_moments` and
`polynomial_moments` turn the moments of a weight into elements, and `factored` prepares exact blocks for products.
"""
