"""Judge another program's numbers against the true values, and explain how they differ. This is `lagexact check`.

The datasets of a file come in, with the operator and the conventions that the user gave. A `Summary` goes out, which is
the JSON of the verdict, and which `report` puts into words.

Read `verdict` first: it runs the whole check. `candidates` pairs each way to read the file with its conventions and its
tolerance. `judging/` compares one candidate with the truth, and `diagnosis/` searches for the cause of a failure.
`side_by_side` judges any further columns, and `summary` and `report` write the result. `live/` judges a running program
in the place of a file.
"""
