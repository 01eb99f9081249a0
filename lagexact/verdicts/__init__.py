"""Judge another program's numbers against the true values, and explain how they differ. This is `lagexact check`.

A file, an array or a command comes in, with the operator and the conventions that the user gave. A `Verdict` goes out.

Read `check` first, which makes a `request` and hands it on, and then `verdict`. `earning` has the two rules that every
PASS must meet, and `labels` reads what labels and headings claim. readers/ reads the numbers. matrices/ judges
elements: it has judging/ compare them, and diagnosis/ seek the cause of a failure. printouts/ judges tables of plain
columns, and live/ a running program. After a PASS, `suite_command` says how to keep it as a test.
"""
