"""Judge what a program prints beside its matrices: a quadrature rule, some levels, or basis functions on a grid.

A `Printout` comes in, which is a table of numbers with the user's flags. A summary goes out, which is the JSON of the
verdict. This is `lagexact check --holds`.

Read `kinds` first, which recognizes each of the three and hands it on. `printout` is what they all start from,
`comparison` judges one column of numbers, `matching` pairs two sorted lists, and `outcome` writes the result. Then each
kind has a file that compares, and one that seeks the cause of a failure:

    `rules`       `rule_causes`, with `rule_fit` to find the size, α and scale
    `levels`      `level_causes`
    `functions`   `function_causes`, with `function_fit` to find the basis, l, n and length

For functions, `function_values` gives the true values, and `grid` says how far each r may be from what was printed.
"""
