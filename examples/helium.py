"""Helium's ground state in large bases, with the time and memory that each takes.

python helium.py s      lmax = 0 and N = 60, against the s-wave limit
python helium.py sp     lmax = 1 and growing N, against the s- and p-wave limit
"""

import resource
import sys
import time
from fractions import Fraction

import lagexact as lx

# For the limits of a complete radial basis, see Bromley and Mitroy, Int. J. Quantum Chem. 107 (2007) 1150.
RUNS = {"s": (0, [60], "1/6", "-2.879028767"), "sp": (1, [10, 20, 30, 40], "1/5", "-2.9005162")}


def main(name: str) -> None:
    lmax, sizes, b, limit = RUNS[name]
    for size in sizes:
        start = time.perf_counter()
        result = lx.atom(2, size, lmax, b=b, digits=30)
        energy = result[0].value.decimal(30)
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
        above = float(Fraction(energy) - Fraction(limit))
        print(f"N = {size}, {len(result.states)} states: {energy} +/- {result[0].value.radius(30)}")
        print(f"  {above:+.1e} from {limit}; {seconds:.0f} s, {peak:.1f} GiB at the peak", flush=True)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "s")
