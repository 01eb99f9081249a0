"""The elements of a user's Python function V(r), by quadrature in mpmath.

Nothing can be proven of such a function, so `Estimate` objects go out.

Read `potential` first, which samples the function and the states. `adaptive` chooses its nodes.
"""
