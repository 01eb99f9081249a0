"""The verdict on a matrix, or on a list of elements: which reading of the file counts, and what it shows.

Read `findings` first, which runs the whole check. `candidates` pairs each way to read the file with its conventions and
its tolerance. `side_by_side` judges any further columns, `summary` writes the verdict, and `picture` draws it.
`suite_flags` has the flags for a suite of the same numbers.
"""
