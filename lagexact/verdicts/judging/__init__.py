"""Compare the numbers of a file with the true values, element by element.

A `Candidate` comes in: a dataset, a reading and a tolerance. A `Tally` goes out, which keeps all that a report needs.
Large files are judged a slice at a time.

Read `tally` first, which drives the comparison. The true values come from `truth`. `precision` and `tolerance` decide
how far a number may be off, and `judge` applies that. `shells` and `patterns` record where the failures lie, and
`passing` finds a tolerance that would pass them. `completeness` checks what a list leaves out, and
`pair_completeness` does that for two-body elements.
"""
