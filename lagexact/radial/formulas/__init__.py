"""Closed formulas in n', n and l, like the entries of the paper's tables, for any polynomial operator.

An operator's tree and a difference of l come in. Text, LaTeX, or the source of a function goes out.

Read `derive` first, which finds the `Formula`. `expressions` writes its parts in any syntax, and `render` writes it as
text or LaTeX. `code` writes it as Python, and `compiled` as C or Fortran.
"""
