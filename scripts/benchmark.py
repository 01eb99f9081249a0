"""Time lagexact beside each peer, in one run, and check every answer. docs/performance.md gives the method."""

import itertools
import math
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import lagexact as lx
from lagexact.algebra import table_element

import peers

COMMAND = str(Path(sys.executable).with_name("lagexact"))
Row = tuple[str, str, float, float, float]
"""The work, the peer, our time, the peer's time, and the target for peer/ours."""


def timed(function: Callable[..., Any], inputs: Iterable[tuple[Any, ...]]) -> tuple[float, dict[Any, Any]]:
    """The median time over distinct inputs, of which the first only warms up; and the results by input."""
    times, results = [], {}
    for arguments in inputs:
        start = time.perf_counter()
        results[arguments] = function(*arguments)
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:]), results


def require(condition: Any, what: str) -> None:
    if not condition:
        sys.exit(f"wrong answer: {what}")


def elements() -> Iterator[Row]:
    times = []
    for start in (10, 10**6 - 21):
        pairs = list(itertools.permutations(range(start, start + 21), 2))
        seconds, results = timed(lambda p, n: lx.element("1/r", bra=(p, 1), ket=(n, 1)).decimal(50), pairs)
        require(
            all(text == table_element("1/r", (p, 1), (n, 1)).decimal(50) for (p, n), text in results.items()), "1/r"
        )
        times.append(seconds)
    peer, values = timed(peers.mpmath_inverse_r, [(19 + i % 3, 18 + i, 1) for i in range(6)])
    for (p, n, l), value in values.items():
        require(abs(value - table_element("1/r", (p, l), (n, l)).to_mpmath(60)) < 1e-50, "mpmath.quad")
    yield "One element of 1/r to 50 digits, n near 20", "`mpmath.quad`", times[0], peer, 10_000
    yield "The same, n near 10^6", "our own at n near 20", times[1], times[0], 1 / 10


def our_floats(operator: str, size: int, l: int) -> np.ndarray:
    return lx.matrix(operator, size=size, l=l).to_numpy()


def float_matrices() -> Iterator[Row]:
    for size, target in ((1000, 30), (200, 3)):
        for operator in ("1/r", "d^2/dr^2"):
            ours, results = timed(our_floats, [(operator, size, l) for l in range(8)])
            peer, theirs = timed(peers.scipy_matrix, [(operator, size, l) for l in range(8 if size < 500 else 3)])
            for (_, _, l), result in results.items():
                exact = lx.matrix(operator, size=size, l=l)
                require((result == [[float(entry) for entry in row] for row in exact]).all(), operator)
                for p, n in np.random.default_rng(l).integers(size, size=(200, 2)).tolist():
                    require(exact[p, n] == table_element(operator, (p, l), (n, l)), operator)
            # SciPy's weights underflow from n near 180, so only its first rows can be held to account.
            right = all(np.allclose(theirs[key][:150, :150], results[key][:150, :150], atol=1e-9) for key in theirs)
            require(right or all(np.isnan(matrix).any() for matrix in theirs.values()), "SciPy")
            name = "SciPy Gauss-Laguerre" + " (gives NaN)" * (not right)
            yield f"{size:,} × {size:,} float64 matrix of {operator}", name, ours, peer, target
    ours, results = timed(our_floats, [("1/r", 1000, l) for l in range(8, 24)])
    peer, theirs = timed(peers.numpy_inverse_r, [(1000, l) for l in range(8, 24)])
    require(all(np.allclose(theirs[key[1:]], results[key], rtol=1e-9, atol=0) for key in results), "NumPy")
    yield "1,000 × 1,000 float64 matrix of 1/r", "closed form in NumPy, not correctly rounded", ours, peer, 1 / 5


def exact_matrices() -> Iterator[Row]:
    ours, results = timed(lambda size, l: lx.matrix("1/r", size=size, l=l).tolist(), [(400, l) for l in range(4)])
    peer, theirs = timed(peers.flint_inverse_r, [(40, 1), (400, 1)])
    for p, n in itertools.product(range(400), repeat=2):
        core = Fraction(int(theirs[400, 1][p, n].p), int(theirs[400, 1][p, n].q))
        require(results[400, 1][p][n].signed_square() * math.perm(p + 4, 4) * math.perm(n + 4, 4) == core**2, "FLINT")
    yield "400 × 400 exact matrix of 1/r, every entry", "FLINT `fmpq_mat`", ours, peer, 30


def output(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def processes() -> Iterator[Row]:
    numpy_name = '`python -c "import numpy"`'
    peer, _ = timed(lambda i: output(sys.executable, "-c", "import numpy"), [(i,) for i in range(15)])
    with tempfile.TemporaryDirectory() as folder:
        inputs = [(f"{folder}/{b}.dat", str(b)) for b in range(1, 7)]
        ours, _ = timed(
            lambda path, b: output(COMMAND, "obme", "laplacian", "--nmax", "40", "--b", b, "-o", path), inputs
        )
        for path, b in inputs:
            output(COMMAND, "check", path, "laplacian", "--b", b)
    yield "`lagexact obme laplacian --nmax 40`, whole process", numpy_name, ours, peer, 1 / 6
    ours, results = timed(
        lambda n: output(COMMAND, "element", "1/r", "--bra", f"{n},1", "--ket", "20,1"), [(n,) for n in range(15)]
    )
    require(all(table_element("1/r", (n, 1), (20, 1)).decimal(30) in text for (n,), text in results.items()), "element")
    yield "`lagexact element`, whole process", numpy_name, ours, peer, 1 / 2


def scaling() -> str:
    times, peaks = [], []
    for size in (500, 5000):
        times.append(timed(lambda *key: our_floats(*key)[-1, 0], [("d^2/dr^2", size, l) for l in range(4)])[0])
        tracemalloc.start()
        our_floats("d^2/dr^2", size, 5)
        peaks.append(tracemalloc.get_traced_memory()[1] / (8 * size**2))
        tracemalloc.stop()
    return (
        f"From size 500 to 5,000, the float64 matrix of d^2/dr^2 grows 100× and its time {times[1] / times[0]:.0f}×.\n"
        f"Its peak memory is {peaks[0]:.2f}× and then {peaks[1]:.2f}× its own bytes; the target is under 3×."
    )


def duration(seconds: float) -> str:
    unit, scale = next((u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= s or u == "µs")
    return f"{seconds / scale:.3g} {unit}"


def ratio(value: float) -> str:
    size = max(value, 1 / value)
    return f"{size:,.{0 if size >= 10 else 1}f}× {'faster' if value >= 1 else 'slower'}"


def main() -> None:
    print("| Work | Peer | Ours | Peer's | Ratio | Target | Met |\n|---|---|---|---|---|---|---|")
    for work, name, ours, peer, target in itertools.chain(elements(), float_matrices(), exact_matrices(), processes()):
        goal = "at most " * (target < 1) + ratio(target).replace(".0×", "×")
        cells = (
            work,
            name,
            duration(ours),
            duration(peer),
            ratio(peer / ours),
            goal,
            "yes" if peer / ours >= target else "no",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\n{scaling()}")


if __name__ == "__main__":
    main()
