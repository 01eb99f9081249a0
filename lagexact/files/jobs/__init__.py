"""Files that take many elements to write: one-body and two-body files, and tables of Slater integrals.

An operator or the size of a table comes in, with the name of a file. That file is written whole or not at all.

Read `obme` first, which is the simplest. `slater` and `two_body` cut a file into blocks, and `runner` computes blocks
in parallel and keeps them, so that an interrupted job can resume.
"""
