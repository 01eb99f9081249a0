"""The scan of `spectrum` over sizes and lengths, and the plots of convergence."""

import gc
import math
import weakref
from fractions import Fraction

import numpy as np
import pytest

import lagexact as lx
from lagexact.cli import level_plots
from lagexact.spectra.channels import ChannelModel

HYDROGEN = "-laplacian/2 - 1/r"


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr(level_plots, "save", lambda figure, _: drawn.append(figure))
    return drawn


def one_function(b):
    """The energy of hydrogen in the one function r exp(−r/b)."""
    return 1 / (2 * Fraction(b) ** 2) - 1 / Fraction(b)


def test_every_length_and_size_gets_its_levels(cli):
    options = "--size 3 --levels 2 --digits 12 --scan-b 2,0.5:1:3,1 --scan-size 4,1 --json".split()
    found = {(point["size"], point["b"]): point["levels"] for point in cli("spectrum", HYDROGEN, *options).json["scan"]}
    assert list(found) == [(size, b) for size in (1, 4) for b in ("0.5", "0.75", "1", "2")]
    for b in ("0.75", "1", "2"):
        assert [level["value"] for level in found[1, b]] == [lx.Exact(one_function(b)).decimal(12)]
    assert found[4, "2"][1]["value"] == "-0.125000000000" and found[4, "1"][0]["value"] == "-0.500000000000"


@pytest.mark.parametrize(
    ("hamiltonian", "options", "scanned", "size", "b"),
    [
        ("-laplacian + r", {"basis": "sturmian", "l": 1}, "--scan-b sqrt(2) --scan-size 9,5", 5, "sqrt(2)"),
        ("-laplacian - 9/(1 + exp(r - 2))", {"basis": "oscillator", "dimension": 4}, "--scan-b 1/3", 6, "1/3"),
        (HYDROGEN, {"basis": "coulomb", "b": 2}, "--scan-size 3,8", 3, 2),
        ("-laplacian + r^2", {"basis": "mesh(h=0.3, integrals=exact)"}, "--scan-size 4,9", 4, 1),
        (
            f"{HYDROGEN} + r*C(1)/9 + r^2",
            {"l": "0,1", "size": "6,3", "b": "1,2"},
            "--scan-b 3 --scan-size 4,8",
            "4,2",
            "3,6",
        ),
    ],
)
def test_a_point_is_the_spectrum_of_its_own_basis(cli, hamiltonian, options, scanned, size, b):
    options = {"size": 6, "digits": 15} | options
    flags = [f"--{name}={value}" for name, value in options.items()]
    first = cli("spectrum", hamiltonian, *flags, *scanned.split(), "--json").json["scan"][0]
    alone = lx.spectrum(hamiltonian, **options | {"size": size, "b": b})
    assert first["levels"][0]["value"] == alone[0].value.decimal(15)


def test_a_scan_of_sizes_takes_the_optimized_length(cli):
    document = cli("spectrum", HYDROGEN, *"--size 1 --b 3 --optimize-b --scan-size 1,2 --json".split()).json
    assert [point["b"] for point in document["scan"]] == ["1", "1"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--scan-b 1:2", "FROM:TO:COUNT"),
        ("--scan-b 0:1:3", "positive"),
        ("--scan-b x", "the length"),
        ("--scan-size 1:4:3", "size of the scan"),
        ("--scan-size 3000", "size of the scan"),
        ("--scan-size 1:50:50 --scan-b 1:2:50", "number of bases"),
        ("--scan-b 1,2 --basis mesh", "no length b"),
        ("--scan-size 2000 --l 0,1,2,3,4", "number of states"),
    ],
)
def test_a_bad_scan_is_refused_before_any_output(cli, options, words):
    result = cli("spectrum", HYDROGEN, "--size", 3, *options.split())
    assert (result.status, result.out) == (2, "") and words in result.err


def test_the_plot_of_a_scan_has_every_point(cli, figures):
    cli("spectrum", HYDROGEN, *"--size 2 --levels 2 --scan-b 0.5,1,2 --scan-size 1,2 --plot x.png".split())
    energies, heights, _, _ = figures[0].axes
    true = [float(one_function(b)) for b in ("0.5", 1, 2)]
    assert np.allclose(energies.lines[0].get_xydata(), np.transpose([[0.5, 1, 2], true]), atol=1e-15)
    assert np.allclose(heights.lines[0].get_ydata(), np.log10([0.5, math.nan, 0.125]), equal_nan=True)
    assert "not drawn" in heights.get_xlabel()


@pytest.mark.parametrize(("digits", "least_drawn"), [(10, 1), (150, 7)])
def test_rounding_is_not_drawn_as_a_plateau(cli, figures, digits, least_drawn):
    """For b = 1.1 the error of hydrogen's ground state falls by (0.1/2.1)² for each function, past 10^−100."""
    cli("spectrum", HYDROGEN, "--size", 48, "--b", "1.1", "--digits", digits, "--plot", "x.png")
    axes = figures[0].axes[0]
    sizes, gaps = axes.lines[0].get_xydata().T
    slopes = np.diff(gaps[np.isfinite(gaps)]) / 6
    assert np.isfinite(gaps).sum() >= least_drawn and np.allclose(slopes, 2 * math.log10(1 / 21), atol=0.2)
    assert len(sizes) == 7 and ("not drawn" in axes.get_xlabel()) == (least_drawn < 7)


def test_a_scan_keeps_no_matrix(cli, monkeypatch):
    """Not even until the next collection of garbage, which balls do not bring any nearer."""
    models, alive, cut = weakref.WeakSet(), [], ChannelModel.cut

    def counted(model, sizes):
        models.update([model, part := cut(model, sizes)])
        alive.append(len(models))
        return part

    monkeypatch.setattr(ChannelModel, "cut", counted)
    gc.disable()
    try:
        assert cli("spectrum", HYDROGEN, "--size", 4, "--scan-b", "1:2:20").status == 0
    finally:
        gc.enable()
    assert len(alive) >= 20 and max(alive[:20]) <= 4
