"""The lowest levels of a radial Hamiltonian."""

import warnings
from typing import Any

import numpy as np

from lagexact import limits
from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.memory import require_memory
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import digit_count, whole
from lagexact.operators.expand import expand
from lagexact.operators.operator import tree_of
from lagexact.operators.setting import Setting
from lagexact.progress import track
from lagexact.radial.assemble import assemble
from lagexact.radial.matrix import Matrix
from lagexact.radial.problem import radial_problem
from lagexact.spectra import checks
from lagexact.spectra.eigen import Eigenproblem, Matrices
from lagexact.spectra.levels import Spectrum, optimized, working_bits


def ball_array(matrix: Matrix, bits: int) -> np.ndarray:
    with precision(bits):
        rows = track(matrix, "matrix rows", len(matrix))
        return np.array([[ball(entry) for entry in row] for row in rows], dtype=object)


def level_count(levels: Any, dimension: int, digits: int) -> int:
    """The number of levels asked for, checked against the basis and against the memory that it needs."""
    count = whole(levels, "the number of levels", 1, 10**9)
    if count > dimension:
        raise LagexactError(f"a basis of {dimension} states has no more than {dimension} levels, not {count}")
    require_memory(dimension**2 * (450 + 2 * digits), f"a matrix of dimension {dimension:,}")
    return count


def spectrum(
    hamiltonian: Any,
    size: int,
    l: Any = 0,
    *,
    levels: int = 1,
    digits: int = 30,
    b: Any = 1,
    basis: str = "laguerre",
    dimension: int = 3,
    optimize_b: bool = False,
) -> Spectrum:
    """The lowest `levels` eigenvalues of a Hermitian operator in the first `size` functions of one l.

    `digits` is the precision to prepare for; a level refines itself when asked for more.
    With `optimize_b`, `b` is only where the search for the best length starts.

    >>> spectrum("-laplacian/2 - 1/r", size=10, b=2, levels=2)[1].value.decimal(12)
    '-0.125000000000'
    """
    tree, l = tree_of(hamiltonian), label(l)
    size, digits = whole(size, "the size", 1, limits.SPECTRUM_SIZE), digit_count(digits, limits.ENCLOSED_DIGITS)
    count = level_count(levels, size, digits)
    channel = Setting(b, basis=basis, dimension=dimension).ket(l)
    form = expand(tree, channel.at(0))
    checks.require_self_adjoint(form)

    def solve(length: Any) -> Spectrum:
        setting = Setting(length, basis=basis, dimension=dimension)
        h = assemble(radial_problem(tree, setting, l, l), (size, size))
        s = assemble(radial_problem(tree_of(1), setting, l, l), (size, size)) if basis == "sturmian" else None

        def build(bits: int) -> Matrices:
            balls = ball_array(h, bits)
            checks.require_symmetric(balls)
            return balls, None if s is None else ball_array(s, bits)

        problem = Eigenproblem(build, count, working_bits(digits))
        return Spectrum(problem, count, size, Exact(length), [(n, l) for n in range(size)], digits, setting.ket(l))

    if reason := checks.unbounded_reason(form, channel):
        message = f"the Hamiltonian appears to be unbounded below, since {reason}: its levels will not converge"
        warnings.warn(message, stacklevel=2)
    return optimized(solve, channel.b) if optimize_b else solve(channel.b)
