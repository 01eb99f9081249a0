"""Judge a user's program as it runs, on the fixture cases. This is `lagexact check --run`.

A shell command and some cases come in, and a verdict goes out.

Read `run_report` first, which runs the whole check. `answers` feeds the cases to the program and judges what it prints,
which gives the `results`. `long_answers` holds it to every digit that it prints. `process` runs the program, and
survives a crash or a hang. `causes` gives wrong answers the diagnosis of a file.
"""
