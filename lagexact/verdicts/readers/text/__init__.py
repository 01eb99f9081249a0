"""Files of text.

The decoded text comes in, and datasets go out. Free text takes two steps: it becomes a `TextTable`, which is rows of
cells, and `layout` then decides whether those are a matrix, a triangle or a list.

Read `table` first, with its helpers `fields` and `wordy_tables`, and then `layout`. `brackets`, `displays`, `latex`
and `named_elements` are other ways to a table, and `complex_text` and `logs` prepare the text for them. `jsonfile`,
`h2`, `market`, `obme`, `slater` and `snt` each read one format that states its own layout.
"""
