"""Route 1: the algebra of McCoy and Caprio's paper. It confirms `integrals`, and shares no integral with it.

A polynomial form, or the name of an entry in the paper's tables, comes in with two states. An exact element goes out.

Read `tables` first, which has the paper's closed forms. `ladder` is the paper's method, for any polynomial operator.
`su11` has the Wigner-Eckart theorem of su(1,1), and `uncoupled` finds reduced elements by sums over m.
"""
