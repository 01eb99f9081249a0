"""The wave function of a true level, and what follows from it: its values, and expectation values.

Read `wave` first, which encloses the whole function as a row of polynomials. `state` makes that for one level, and
`values` evaluates it, with derivatives. `curve` does that at many r, in floats. `multipliers` turns any operator into
functions of r, `integral` integrates one of those, and `expectation` adds them up.
"""
