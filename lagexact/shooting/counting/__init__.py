"""Prove where the levels lie, by counting the zeros of the regular solution.

Read `search` first, which brackets one level by two counts. `zeros` does a count, and `stepping` crosses one sector
for it. The guess that the counts test comes from `windows`, which searches with `in_floats`. `count` counts all levels.
"""
