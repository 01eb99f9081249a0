"""The lowest levels of a radial Hamiltonian, in one channel or in several that it couples."""

import warnings

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.memory import require_memory
from lagexact.numbers.exact import Real, inverse, simplest
from lagexact.numbers.rational import digit_count, whole
from lagexact.operators.setting import Lengths, listed, warn_of_unused_lengths
from lagexact.spectra.best_length import optimized
from lagexact.spectra.channels import ChannelModel
from lagexact.spectra.levels import Spectrum
from lagexact.spectra.model import Operators
from lagexact.spectra.space import AngularMomenta, Sizes, problems, space_of, trees_of
from lagexact.spectra.trial_states import DIAGONALIZING_BYTES
from lagexact.spectra.unbounded import unbounded_reason

DEFAULT_SIZE = 150
_BYTES_IN_BALLS = 350
"""For each entry of a block; and 2 more for each digit."""


def level_count(levels: int, dimension: int) -> int:
    count = whole(levels, "the number of levels", 1, 10**9)
    if count > dimension:
        raise LagexactError(f"a basis of {dimension} states has no more than {dimension} levels, not {count}")
    return count


def radial_model(
    hamiltonian: Operators,
    size: Sizes,
    l: AngularMomenta = 0,
    m: int | None = None,
    b: Lengths = 1,
    basis: str = "laguerre",
    dimension: int = 3,
) -> ChannelModel:
    """From what a user gave. Nothing is computed yet."""
    trees = trees_of(hamiltonian)
    if isinstance(trees, list):
        if m is not None:
            raise LagexactError("a block matrix holds radial operators, so it takes no m")
    elif m is not None or listed(l) is not None:
        m = whole(m or 0, "m", -limits.L, limits.L)
    elif trees.is_angular:
        raise LagexactError("this Hamiltonian acts on angles, so give a list of l, or an m; or use `reduced`")
    return ChannelModel.of(trees, space_of(l, size, b, basis, dimension, m))


def spectrum(
    hamiltonian: Operators,
    size: Sizes = DEFAULT_SIZE,
    l: AngularMomenta = 0,
    *,
    m: int | None = None,
    levels: int = 1,
    digits: int = 30,
    b: Lengths = 1,
    basis: str = "laguerre",
    dimension: int = 3,
    optimize_b: bool = False,
) -> Spectrum:
    """The lowest `levels` eigenvalues of a Hermitian operator in the first `size` functions of each l.

    With a list of l or an `m` (0 unless set), the operator acts on ψ, and a tensor stands for its q = 0 component.
    Or it is a block matrix of radial operators, with a row and a column for each l.

    `digits` is the precision to prepare for; a level refines itself when asked for more.
    With `optimize_b`, `b` is only where the search for the best length starts.

    >>> spectrum("-laplacian/2 - 1/r", size=10, b=2, levels=2)[1].value.decimal(12)
    '-0.125000000000'
    """
    digits, model = (
        digit_count(digits, limits.ENCLOSED_DIGITS),
        radial_model(hamiltonian, size, l, m, b, basis, dimension),
    )
    space, states = model.space, len(model.states)
    count, blocks = level_count(levels, states), problems(model.hamiltonian, space, space)
    entries = sum(space.sizes[i] * space.sizes[j] for i, j in blocks)
    need = states**2 * DIAGONALIZING_BYTES + entries * (_BYTES_IN_BALLS + 2 * digits)
    require_memory(need, f"a matrix of dimension {states:,}")
    if len(listed(b) or ()) != len(space.ls):  # Otherwise each channel has its own.
        warn_of_unused_lengths(b, space.ls)
    if reason := unbounded_reason(blocks):
        message = f"the Hamiltonian appears to be unbounded below, since {reason}: its levels will not converge"
        warnings.warn(message, stacklevel=2)

    def solve(first: Real) -> Spectrum:
        """All lengths keep their ratios."""
        lengths = [simplest(length * inverse(space.lengths[0]) * first) for length in space.lengths]
        return Spectrum(ChannelModel.of(model.hamiltonian, space._replace(lengths=lengths)), count, digits)

    return optimized(solve, space.lengths[0]) if optimize_b else Spectrum(model, count, digits)
