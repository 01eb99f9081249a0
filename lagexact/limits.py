"""Every stated limit. docs/limits.md says what each one bounds, and a test holds the two together."""

from gmpy2 import mpq

from lagexact.errors import LimitError

N = 10_000_000
L = 2_000
L_DENOMINATOR = 1_000
DIGITS = 1_000_000
MATRIX_SIZE = 10_000
INPUT_DIGITS = 40

TEXT_LENGTH = 2_000
NESTING = 25
DEPTH = 60
POWER = 200
DERIVATIVE_ORDER = 40
LOG_POWER = 6
TERMS = 2_000
RANK = 200
ANGULAR_MOMENTUM = 5_000
NINE_J = 500
ANGULAR_STEPS = 20_000

CLOSED_FORM_STEPS = 200_000
GAMMA_FACTORS = 50_000
EXPANDED_N = 5_000
EXPANDED_BITS = 1_500_000_000
RECURRENCE_BITS = 16_000_000_000
LISTED_SIZE = 400
CURVE_N = 20_000
BOXES = 20_000
SINGULAR_POINTS = 100
POTENTIAL_NODES = 400_000
ENCLOSED_N = 1_000
ENCLOSED_DIGITS = 10_000
MOMENTUM_ENCLOSED_N = 200
MOMENTUM_NODES = 300_000
LADDER_STEPS = 30_000_000
EXPANSION_TERMS = 200_000
QUADRATURE_N = 100
VERIFIED_N = 1_000
QUADRATURE_DIGITS = 500
FORMULA_DEGREE = 30
SLATER_N = 500
SLATER_TABLE_SIZE = 150
SLATER_LMAX = 30
JOBS = 1_024
FILE_BYTES = 500_000_000
NMAX = 200
SPECTRUM_SIZE = 2_000
WIDE_SPECTRUM_SIZE = 300
COUPLED_STATES = 8_000
SECOND_ORDER_STATES = 1_000
BOUND_LEVELS = 500
BOUND_DIGITS = 150
SHOOTING_WORK = 300_000


def require(value: float | mpq, limit: int, what: str) -> None:
    """Refuse at once if `value` is past `limit`. `what` names the quantity in the message."""
    if value > limit:
        shown = f"{int(value):,}" if value < 10**18 else "over 10^18"
        raise LimitError(f"{what} is {shown}, past the limit of {limit:,}")
