"""Read the files that other programs write, in whatever form they have. No mathematics is done here.

A path and what the user says of its `Layout` come in. A list of `Dataset` objects goes out: one for each way to read
the file, the likeliest first. Every digit is kept, and each part of the file that is not judged is named.

Read `reader` first, which recognizes a file by its contents and hands it to `text/` or to `binary/`. The other files
are what those two share. `tokens` reads one number. `columns` and `listing` read a list of elements, with
`pair_columns` for two bodies, and `whole_matrix` applies --size and --layout. `leftovers` has the words for what was
left out, and `asides` decides whether a column of errors or times may be. `number_table` reads a file that holds plain
columns, and no matrix. `in_memory` takes an array from Python.
"""
