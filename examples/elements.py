"""1/r between Laguerre functions of equal l, tested on the JSON fixtures with the standard library alone.

python elements.py ../fixtures/table1.json
"""

import json
import math
import sys
from fractions import Fraction


def inverse_r(p: int, n: int, l: int, b: float) -> float:
    low, high = sorted((p, n))
    return math.prod(math.sqrt((low + i) / (high + i)) for i in range(1, 2 * l + 3)) / (l + 1) / b


def main(path: str) -> int:
    with open(path) as file:
        cases = json.load(file)["cases"]
    checked = failed = 0
    for case in cases:
        given = case["inputs"]
        if case["kind"] != "element" or given["operator"] != "1/r":
            continue
        (p, l_bra), (n, l) = given["bra"], given["ket"]
        plain = given["basis"] == given["basis_bra"] == "laguerre" and given["dimension"] == 3
        if plain and isinstance(l, int) and l_bra == l and given["b"] == given["b_bra"]:
            value = inverse_r(p, n, l, float(Fraction(given["b"])))
            checked += 1
            if not math.isclose(value, case["binary64"], rel_tol=1e-12):
                print(f"{case['id']}: {value}, but it should be {case['binary64']}")
                failed += 1
    print(f"{checked} checked, {failed} failed")
    return 1 if failed or not checked else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
