"""Files: what a reader finds in one, the formats that lagexact writes, and how it writes them safely.

A `Matrix`, or rows of values, come in and text or bytes go out. The other direction, from other programs' files, is in
`verdicts.readers`, which fills the types that are defined here.

Read `data` and `blocks` first, for the `Dataset` that `check` judges. `disk` reads bytes and writes files atomically.
`pictures` saves a plot. `header` marks our own formats, of which `export` writes matrices, `slater` tables and `rules`
quadrature rules. `orbitals` and `lines` serve the one-body files of the nuclear shell model. For two bodies,
`pairs` says which elements a file has, `h2` has the head of that format, `pair_formats` writes it and two others, and
`pair_list` holds what a reader finds. jobs/ writes the files that take many elements.
"""
