"""The true solutions of −c ∇² + V(r), propagated along r with proven errors. No basis enters.

A user's Hamiltonian and an l come in. They become the equation u'' = (U(r) − e) u, where e is the energy divided by c.
What goes out answers one question about its solutions: where the levels lie, what their wave functions are, or how a
wave is scattered.

Read problem/ first, which sets up the equation, whatever is asked of it. Levels need only the sign of the solution:
counting/ proves them, and `states` has their public function. Every other question needs the solution itself, which
propagation/ gives. On that, level/ builds the wave function of a level, and continuum/ phase shifts and resonances.
"""
