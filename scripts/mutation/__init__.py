"""What scripts/mutate runs. proofs.toml lists the functions that hold proofs, and why some mutants may live."""
