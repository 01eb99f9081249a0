"""Write the matrix of 1/r for l = 0 by SciPy's Gauss-Laguerre quadrature, for `lagexact check` to judge.

python gauss_laguerre.py 220 scipy.npy
"""

import sys

import numpy as np
from scipy.special import eval_genlaguerre, roots_genlaguerre

size, path = int(sys.argv[1]), sys.argv[2]
n = np.arange(size)[:, None]
x, weights = roots_genlaguerre(size, 1)  # In exact arithmetic this rule would have no error.
functions = eval_genlaguerre(n, 2, x) * np.sqrt(weights / ((n + 1) * (n + 2)))
np.save(path, 2 * functions @ functions.T)
