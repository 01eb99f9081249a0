import shutil
import subprocess
from pathlib import Path

import mpmath
import pytest

from lagexact.quantities.routes.of_value import routes_to
from lagexact.tensors.racah import AngularState

ROOT = Path(__file__).resolve().parent.parent


def close(value, reference, digits):
    """Whether one of our numbers agrees with an mpmath number."""
    with mpmath.workdps(digits + 20):
        return abs(mpmath.mpf(value.decimal(digits + 10)) - reference) <= abs(reference) * mpmath.mpf(10) ** -digits


def may_be_below(low, high):
    """Whether two finite balls allow low ≤ high. Unlike `not low > high`, it is False for NaN."""
    from flint import arb

    low, high = arb(low), arb(high)
    return low.is_finite() and high.is_finite() and bool(low.lower() <= high.upper())


def build(folder, *sources):
    """Compile C or Fortran sources, or skip."""
    compiler = "cc" if str(sources[0]).endswith(".c") else "gfortran"
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    program = folder / "program"
    subprocess.run([compiler, "-O1", *map(str, sources), "-o", str(program), "-lm"], check=True, cwd=folder)
    return program


def form_of(text, l=0):
    from lagexact.operators.expand import expand
    from lagexact.operators.grammar import parse
    from lagexact.operators.setting import Setting

    return expand(parse(text), Setting().ket(l))


def value_of(text, r):
    """A typed function at a ball, by the referee, which knows nothing of forms or bounds."""
    from lagexact.operators.grammar import parse
    from lagexact.referee.values import value_at

    return value_at(parse(text), r)


def radial_routes(tree, setting, bra, ket, digits):
    """The other routes to a radial element between the states (n, l)."""
    return routes_to(tree, setting, *((n, AngularState(l)) for n, l in (bra, ket)), None, digits)
