"""Watch every way in which a ball can become a float or text, in all the tests.

Only the functions in ALLOWED may take one. `trespassers` collects any other function of the package that does.

A ball that is not finite contains and overlaps everything. So a test that asks that of one fails here too.

The watch replaces methods of python-flint's types, which only some of its builds allow. CI requires it on Python 3.11.
"""

import sys

import pytest
from flint import acb, arb

from helpers import ROOT

PACKAGE, TESTS = str(ROOT / "lagexact"), str(ROOT / "tests")
IMMUTABLE_TYPE = 1 << 8
CAN_WATCH = not arb.__flags__ & IMMUTABLE_TYPE
needed = pytest.mark.skipif(not CAN_WATCH, reason="the types of this build of python-flint cannot be watched")
ALLOWED = {
    "rounded_ball": "the gate itself",
    "float_with_error": "part of the gate: its callers count the error",
    "rough": "it only steers, and test_gate.py spoils it to see that no result changes",
    "ScaledBalls.of": "it makes balls in floats, with the error of the conversion in their radii",
    "rounded": "the same for the matrix of a spectrum",
    "in_floats": "it corrects a trial vector, whose residual is then proven",
}
WAYS = {arb: ("__float__", "__str__", "__repr__", "str"), acb: ("__complex__", "__str__", "__repr__", "str")}
trespassers = set()
rough_factor = 1
"""`rough` is multiplied by this."""


def _watched(own):
    def watched(*arguments, **options):
        code, result = sys._getframe(1).f_code, own(*arguments, **options)
        name = code.co_qualname.partition(".<")[0]
        if code.co_filename.startswith(PACKAGE) and name not in ALLOWED:
            trespassers.add(f"{name} in {code.co_filename}")
        return result * rough_factor if name == "rough" else result

    return watched


def _only_if_finite(own):
    def checked(x, other):
        if not x.is_finite() or isinstance(other, arb | acb) and not other.is_finite():
            assert not sys._getframe(1).f_code.co_filename.startswith(TESTS), "this check cannot fail for NaN"
        return own(x, other)

    return checked


def watch():
    for kind, names in WAYS.items():
        for name in names:
            setattr(kind, name, _watched(getattr(kind, name)))
        for name in ("contains", "overlaps"):
            setattr(kind, name, _only_if_finite(getattr(kind, name)))
