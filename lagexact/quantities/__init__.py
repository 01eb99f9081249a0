"""The things that lagexact can be asked for. Each is one class, and `catalogue` lists them.

Fixtures, `check`, `check --run` and `testing` ask a quantity for what they need, and never ask which one it is.

Read `quantity` first, for what each must know, and then `rules`, which is the shortest. The others are `elements`,
`functions`, `levels`, `slater`, `two_body` and `scattering`. `asked_element` finds the element that a user's indices
mean. `element_lists`, `one_body_lists` and `pair_lists` give the true values of a whole file of elements.

All of them share the rest. conventions/ has the ways in which another program may give a number, `allowance` says how
far that may be off, and routes/ confirms our own value.
"""
