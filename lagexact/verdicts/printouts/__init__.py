"""Judge a table of plain columns, such as a quadrature rule, some levels, or basis functions on a grid.

A `Printout` comes in, which is the table with the user's flags, and a verdict goes out. This is `check --holds`.

Read `kinds` first, which judges any quantity whose columns have names. `printout` is what all start from, `comparison`
judges one column, `matching` pairs two sorted lists, and `labels` reads what labels and headings claim, and `outcome`
writes the verdict. Three quantities have a file that finds and compares their columns, and one that seeks the cause
of a failure:

    `rules`       `rule_causes`, with `rule_fit` to find the size, α and scale
    `levels`      `level_causes`, with `level_columns` to name the columns, and `level_terms` to fit a wrong term
    `functions`   `function_causes`, with `function_columns` to name the columns, `grid` for each r, and
                  `function_fit` to find the basis, l, n and length
"""
