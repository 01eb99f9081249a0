"""Kahan's enclosure of eigenvalues, and Davis and Kahan's of vectors, from vectors that are off on purpose."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, arb_mat

import lagexact as lx
from lagexact.numbers.balls import precision
from lagexact.operators.forms.form import Form, r_to
from lagexact.spectra.hamiltonian import checks
from lagexact.spectra.solver import eigen
from lagexact.spectra.solver.trial_states import TrialStates
from lagexact.spectra.spectrum import radial_model

from helpers import form_of

LEVELS = np.array([-1.0, 2.0, 3.0, 40.0])
OVERLAP = 0.25
ONE = "(sin(1)^2 + cos(1)^2)"
DELTAS = "[[r, d/dr*f - f*d/dr], [d/dr*g - g*d/dr, r]]"


def stuck(rows, shift, levels=LEVELS):
    """H = levels × S with S = OVERLAP, and trial states that have these vectors and never improve them."""
    h = arb_mat(np.diag(levels * OVERLAP).tolist())
    values = [arb(10 * i + 1) for i in range(len(rows))]
    trial = TrialStates(
        values, arb_mat(rows), shift and arb(shift), arb(2), arb(1e-9), 64, lambda residual, *_: residual * 0
    )
    model = SimpleNamespace(
        times=lambda x, _: x * h, overlap_times=lambda x, _: x * OVERLAP, trials=lambda *_: iter([trial])
    )
    return eigen.Eigenproblem(model, len(rows), 1)


def test_the_norm_is_an_upper_bound():
    with precision(53):
        norm = eigen._norm(arb_mat([[arb(-2, 1), arb(3, 1)]]))
        assert 5 <= norm < 5.0001
    with precision(8):
        norms = [eigen._norm(arb_mat([[1, k]])) for k in range(1, 40)]
    with precision(53):
        assert all(norm**2 >= 1 + k * k for k, norm in enumerate(norms, 1))


def step(rows):
    with precision(128):
        return stuck(rows, None)._step(arb_mat(rows), [range(i, i + 1) for i in range(len(rows))], 64, 128)[0]


def test_the_radius_is_kahans():
    rows = np.array([[1, 0.004, 0.1, 0], [0.002, 1, 0, 0.01]])
    x = rows / np.linalg.norm(rows, axis=1)[:, None]
    values = (x * x) @ LEVELS
    least_square = 1 - np.linalg.norm(x @ x.T - np.eye(2))
    radius = math.sqrt(2) * np.linalg.norm(x * LEVELS - values[:, None] * x) / math.sqrt(least_square)
    found = step(rows.tolist())
    assert [*map(float, found.values), float(found.radius)] == pytest.approx([*values, radius], rel=1e-9)


def test_the_worst_end_of_each_ball_counts():
    sharp, wide = (stuck([[1, 1e-4, 0, 0]], 0.5) for _ in range(2))
    wide._trial = wide._trial._replace(inverse_norm=arb(1.5, 0.5), shift=arb(0.75, 0.25))
    for measure in (lambda problem: problem.solve(4).radius, lambda problem: problem._vector(0, 4)[0].rad()):
        assert float(measure(wide)) == pytest.approx(float(measure(sharp)), rel=1e-6)


def test_a_vector_is_normalized_whatever_the_trial_vector():
    problem = stuck([[1, 0, 0, 0]], 1)
    problem._solution = problem.solve(4)._replace(vectors=arb_mat([[7, 0, 0, 0]]))
    assert problem._vector(0, 4)[0].contains(2)


def test_one_eigenvector_twice_is_not_two_levels():
    assert not step([[1, 0, 0, 0], [1, 0, 0, 0]]).radius.is_finite()
    assert not step([[1, 0, 0, 0], [0.1, 1, 0, 0]]).radius.is_finite()


@pytest.mark.parametrize(
    ("rows", "shift", "bits", "is_proven"),
    [
        ([[1, 0.01, 0, 0]], 1, 4, True),
        ([[1, 0.01, 0, 0]], 1, 5, False),  # The radius is 0.042.
        ([[1, 0.01, 0, 0]], -0.98, 4, False),  # So the level may lie above the shift.
        ([[1, 0, 0.01, 0], [0, 1, 0, 0]], 2.5, 7, True),  # Bits count from the largest level.
        ([[0, 1, 0, 0]], 1, 4, False),
        ([[1, 0, 0, 0], [0, 0, 1, 0]], 2.5, 4, False),
        ([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0]], 4, 4, False),
        (np.eye(4).tolist(), None, 60, True),
    ],
)
def test_only_the_lowest_levels_in_order_are_accepted(rows, shift, bits, is_proven):
    assert (stuck(rows, shift)._refined(bits) is not None) == is_proven


def test_values_within_their_radius_of_each_other_are_sorted():
    found = stuck([[1, 0, 0.01, 0], [0, 1, 0, 0]], 2, np.array([1, 1.0001, 3, 4]))._refined(4)
    assert found.values[0] < found.values[1]


def test_a_rough_value_holds_the_level():
    with precision(64):
        value = stuck([[1, 0.01, 0, 0]], 1).value(0, 4)
    assert value.contains(-1) and value.mid() >= -0.9998


@pytest.mark.parametrize(("index", "shift", "gap"), [(0, 9, 3), (1, 9, 1), (2, 9, 1), (2, 3.5, 0.5), (3, None, 37)])
def test_a_rough_vector_holds_the_eigenvector(index, shift, gap):
    rows = -3 * np.eye(4)[: 3 if shift else 4]
    rows[:3, 3] = 1e-4
    problem = stuck(rows.tolist(), shift)
    vector, radius = problem._vector(index, 4), float(problem.solve(4).radius)
    assert all(entry.contains(2 * (i == index)) for i, entry in enumerate(vector))
    assert float(vector[0].rad()) == pytest.approx(4 * radius / (gap - 2 * radius) * 2, rel=1e-5)


def test_a_level_too_near_another_has_no_vector():
    with pytest.raises(eigen.DegenerateError):
        stuck([[1, 0, 1e-3, 0], [0, 1, 0, 0]], 2, np.array([1, 1.28, 3, 4]))._vector(0, 4)


@pytest.mark.parametrize(
    ("hamiltonian", "options", "fault"),
    [
        ("d/dr", {}, "it differs from its adjoint"),
        ("[[r, p], [2*p, r]]", {"l": [0, 0]}, r"block \(1, 0\) differs from the adjoint of block \(0, 1\)"),
        ("[[r*d/dr, 0], [0, r]]", {"l": [0, 0]}, r"block \(0, 0\) differs from its adjoint"),
        ("[[r, d/dr*step(r - 1) - step(r - 1)*d/dr], [0, r]]", {"l": [0, 0]}, "differs"),
        (f"{DELTAS} where f = step(r - 1)*log(6), g = step(r - 1)*(log(2) + log(3))", {"l": [0, 0]}, None),
        (f"{DELTAS} where f = step(r - 1)*{ONE}, g = step(r - 1)", {"l": [0, 0]}, None),
        (f"{DELTAS} where f = step(r - 1)*{ONE} + step(r - 2), g = step(r - 1)", {"l": [0, 0]}, "differs"),
        (f"{DELTAS} where f = step(r - 1)*(3*{ONE} + 2), g = 5*step(r - 1)", {"l": [0, 0]}, None),
        (f"[[r, {ONE} + 10^-400], [1, r]]", {"l": [0, 0]}, "differs"),
        ("laplacian^2", {}, "boundary term"),
        ("-laplacian - (d/dr + 1/r)/r^2*(d/dr - 1/r)", {}, "boundary term"),
        ("laplacian^2", {"l": 1}, None),
        ("laplacian^2", {"basis": "oscillator"}, None),
        ("laplacian^3", {"l": 1}, "boundary term"),
        ("laplacian^3", {"l": 2}, None),
        ("laplacian^3", {"l": 1, "basis": "oscillator"}, None),
        ("-laplacian", {"dimension": 2}, None),
        ("-laplacian", {"dimension": 1}, "boundary term"),
        ("-laplacian", {"dimension": 1, "basis": "oscillator"}, None),
        ("-(d/dr + 1/r)/r^2*(d/dr - 1/r)", {}, "boundary term"),
        ("-(d/dr + 1/r)/r^(3/2)*(d/dr - 1/r)", {}, None),
        ("-(d/dr + 1/r)/atan(r)^2*(d/dr - 1/r)", {}, "boundary term"),
        ("-d/dr/(1 + r)*d/dr", {}, None),
        ("[[r, r^-2*d/dr], [-d/dr*r^-2, r]]", {"l": [0, 0]}, "boundary term"),
        ("[[r, d/dr + r^-1*d^2/dr^2], [-d/dr + d^2/dr^2*r^-1, r]]", {"l": [0, 0]}, "boundary term"),
        ("[[r, r^(-3/2)*d/dr], [-d/dr*r^(-3/2), r]]", {"l": [0, 0]}, None),
        ("[[r, r^-2*d/dr], [-d/dr*r^-2, r]]", {"l": [0, 1]}, None),
    ],
)
def test_only_a_hermitian_operator_has_upper_bounds(hamiltonian, options, fault):
    if fault is None:
        assert len(radial_model(hamiltonian, 1, **options).states) == len(np.ravel(options.get("l", 0)))
    else:
        with pytest.raises(lx.LagexactError, match=fault):
            radial_model(hamiltonian, 1, **options)


def test_strengths_of_a_delta_function_are_compared_by_value(monkeypatch):
    first, same, other = (
        form_of(f"{strength}*(d/dr*step(r - 1) - step(r - 1)*d/dr)")
        for strength in ("sin(2)", "2*sin(1)*cos(1)", "sin(1)*cos(1)/2")
    )
    assert not checks._differ(first, same) and checks._differ(first, other)
    monkeypatch.setattr(checks, "factor_ball", lambda _: arb("nan"))
    assert checks._differ(first, same)


def test_the_flux_is_what_integration_by_parts_leaves():
    """With w = r^4 and H = Σ (−D)^k w a_k D^k/w, the slope of w × flux is w (v Hu − Σ a_k v^(k) u^(k))."""
    coefficients = {1: "7/r", 2: "5", 3: "r"}
    on_u = " + ".join(f"r^-4*(-d/dr)^{k}*r^4*{a}*(d/dr)^{k}" for k, a in coefficients.items())
    form = form_of(f"r^2*({on_u})/r^2")

    def applied(operator, function):
        return (form_of(operator) * function).by_order().get(0, Form())

    fluxes = checks._flux_terms(form, SimpleNamespace(l=1, q=1))
    for (v, u), flux in zip(itertools.product(map(r_to, range(6)), repeat=2), fluxes, strict=True):
        rest = v * applied(on_u, u)
        for k, a in coefficients.items():
            rest -= applied(f"{a}*(d/dr)^{k}", v) * applied(f"(d/dr)^{k}", u)
        assert applied("d/dr*r^4", flux) == r_to(4) * rest


@pytest.mark.parametrize(
    ("text", "power", "vanishes"), [("0", -1, True), ("1/sin(1/r)", 9, False), ("exp(1/r^3)", 9, False)]
)
def test_only_a_bound_shows_that_a_flux_vanishes(text, power, vanishes):
    with precision(64):
        assert checks._vanishes_at_origin(form_of(text), power) == vanishes


@pytest.mark.parametrize("basis", ["sturmian", "laguerre"])
def test_a_model_has_the_overlap_of_its_basis(basis):
    (trial,) = radial_model("3/2", 2, basis=basis).binary64_trials(2, 64)
    assert list(map(float, trial.values)) == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize("place", [(0, 0, 1, 0), (0, 0, 0, 1), (0, 1, 0, 0), (1, 0, 0, 1), (1, 0, 1, 0), (1, 1, 0, 1)])
def test_one_entry_that_is_not_symmetric(place):
    model = radial_model("[[r, 1], [1, r]]", 2, [0, 0], basis="sturmian")
    (trial,) = model.binary64_trials(1, 64)
    assert trial.inverse_norm > 1
    model.matrix.balls(64)[place[:2]][place[2:]] += 1
    with pytest.raises(lx.LagexactError, match="not Hermitian in this basis: elements .* of channels"):
        next(model.binary64_trials(1, 64))
