"""What can be proven about a function of r that a user typed: where it is singular, and how it behaves there.

A `Form` with no derivative comes in. Balls, series and bounds go out, which the integrals of a general potential and
the solver for true levels build their proofs on.

Read `values` first: it evaluates a function on a box of the complex plane. `local_expansion` gives its series near a
point, and `growth` bounds it far out, or near a point where it has no series. `steps` cuts a function at its steps.
`chart` uses all of those to map the whole axis. `one_sided` finds limits, with which `jumps` finds the delta functions
that a derivative makes. `signs` finds where a function changes its sign. `points` is a quick way to the values at many
real points, and to a Taylor series. `unnamed_zeros` keeps the points at which abs, min and max switch in one form.
"""
