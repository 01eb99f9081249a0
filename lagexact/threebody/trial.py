"""Trial functions: the lowest eigenvectors in a basis, refined beyond binary64. `bounds` does not trust them.

Their coefficients are whole numbers, in units of 2^−BITS, so that the exact matrices act on them without rounding.
Each round of refinement forms the best combinations of the vectors, takes their exact residuals (H − E S) c, and
solves for the corrections in floats. A round gains about twelve digits in the vectors, and twice as many in the levels.
"""

import numpy as np
from flint import arb_mat
from gmpy2 import mpq

from lagexact.numbers.arrays import Floats, Objects
from lagexact.numbers.balls import ball, point, precision
from lagexact.progress import stage, track
from lagexact.spectra.solver.ritz import rayleigh_ritz
from lagexact.threebody.basis import PerimetricBasis
from lagexact.threebody.in_floats import FloatProblem
from lagexact.threebody.integrands import Integrands
from lagexact.threebody.system import Particles, Triple

BITS = 180
_ONE = 1 << BITS
_LEAST_ROUNDS, _MOST_ROUNDS = 2, 4
_SETTLED = 1e-24
"""A round whose corrections are below this is the last. Levels that lie close together need more rounds."""


def _whole_numbers(vectors: Floats) -> Objects:
    return np.asarray(np.frompyfunc(int, 1, 1)(np.ldexp(vectors, BITS)))


def _best_combinations(h: Objects, s: Objects) -> tuple[list[mpq], Objects]:
    """Solve h c = θ s c for small matrices of rationals: the values θ, and the rows c in units of 2^−BITS."""
    with precision(2 * BITS):
        h_balls, s_balls = (arb_mat([list(map(ball, row)) for row in matrix]) for matrix in (h, s))
        values, rows = rayleigh_ritz(h_balls, s_balls, [range(len(h))])
    return list(map(point, values)), np.array([[int(point(c) * _ONE) for c in row] for row in rows.tolist()], object)


def trial_vectors(basis: PerimetricBasis, particles: Particles, lengths: Triple, count: int) -> Objects:
    """The coefficients of the `count` lowest levels, one level to a row."""
    with stage(f"solving at degree {basis.degree}"):
        problem = FloatProblem(basis, particles, lengths)
        vectors = _whole_numbers(problem.lowest(count)[1])
    integrands = Integrands(lengths)
    for done in track(range(1, _MOST_ROUNDS + 1), "refining"):
        h_images, h_denominator = basis.times(integrands.hamiltonian(particles), vectors)
        s_images, s_denominator = basis.times(integrands.overlap(), vectors)
        # These two factors turn the images into H c and S c in the units of the floats.
        h_scale = 1 / (h_denominator * _ONE * problem.overlap_unit * problem.energy_unit)
        s_scale = 1 / (s_denominator * _ONE * problem.overlap_unit)
        h, s = vectors @ h_images.T * (h_scale / _ONE), vectors @ s_images.T * (s_scale / _ONE)
        energies, rotation = _best_combinations(h, s)
        vectors, h_images, s_images = (rotation @ rows // _ONE for rows in (vectors, h_images, s_images))
        in_floats, largest = (vectors / _ONE).astype(float), 0.0
        for level, energy in enumerate(energies):
            residual = (h_images[level] * h_scale - s_images[level] * (energy * s_scale)).astype(float)
            correction = problem.correction(float(energy), residual, in_floats)
            vectors[level] += _whole_numbers(correction)
            largest = max(largest, np.abs(correction).max())
        if done >= _LEAST_ROUNDS and largest < _SETTLED:
            break
    return vectors
