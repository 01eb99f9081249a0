"""What scripts/mutate runs: it breaks each step of each proof, and sees a test fail.

proofs.toml comes in, which lists the functions that hold proofs. Each mutant that passes all tests goes out, unless
harmless.toml says why it may. Read `__main__` first, then `mutants`, which changes the code, and `trials`, which runs
the tests against each change.
"""
