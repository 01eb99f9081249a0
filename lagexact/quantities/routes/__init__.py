"""Confirm a value by the routes that did not produce it. Fixtures and the option --verify both do.

Read `of_value` first, and then `of_matrix`, which confirms a whole matrix. Both ask the referee through `refereeing`.
`of_pairs` confirms a two-body element.
"""
