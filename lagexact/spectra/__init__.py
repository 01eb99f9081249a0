"""The lowest eigenvalues of a Hamiltonian in a finite basis, each in an interval that provably holds it.

A user's Hamiltonian and basis come in, and become a `Model`: anything that can multiply a vector by H. A `Spectrum`
goes out, whose levels refine themselves on demand. The proof has two steps. Trial states from floating point come with
a proof of how many eigenvalues lie below a shift. Their residuals then prove where those eigenvalues are.

Read `spectrum` first, then `model`, and then the two steps: `trial_states` and `eigen`. `iterative` gives trial states
for a large matrix, and `ritz` serves the refinement. `space`, `block_matrix` and `channels` build the model of a radial
problem, and `checks` refuses one that is not Hermitian, as `mesh_checks` does on a mesh. `levels`, `observable` and
`response` are what a user gets, and `scan` repeats the work in many bases. `basis_error` estimates the distance
from the true value, `best_length` searches for b, and `unbounded` and `sampling` decide warnings; those prove nothing.
"""
