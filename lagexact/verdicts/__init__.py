"""Judge another program's numbers against the true values, and explain how they differ. This is `lagexact check`.

Read matrices/ first, which has readers/ read a file, judging/ compare it, and diagnosis/ seek the cause of a failure.
`report` puts the result into words. printouts/ judges plain columns, and live/ judges a running program.
"""
