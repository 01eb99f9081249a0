"""The matrix of a radial Hamiltonian, in one channel or in several.

Read `space` first, which has the channels, and then `block_matrix`. `checks` refuses an operator that is not Hermitian,
as `mesh_checks` does on a mesh. `unbounded` and `sampling` decide warnings, and prove nothing.
"""
