"""The true solutions of −c ∇² + V(r), carried along r with proven errors. No basis enters.

A user's Hamiltonian and an l come in. They become the equation u'' = (U(r) − e) u, where e is the energy divided by c.
What goes out answers one question about its solutions. Today that question is where the bound levels lie.

The first files carry a solution, whatever is asked of it. Read `axis` first, then `equation`, which cuts U into
analytic pieces, and `origin`, which starts the regular solution. `intervals` gives a Taylor polynomial of U on each
interval, `path` chooses the intervals, and `stepping` crosses one. The other files ask for levels: `zeros` counts the
zeros of a solution, `search` brackets one level by two counts, and `states` has the public function.
"""
