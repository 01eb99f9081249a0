"""The functions that the pickles of releases up to 1.2.0 name, to make a matrix or an element again.

Their text is stored text, which keeps its reading. The public functions are in `matrix_elements`.
"""

from collections.abc import Callable
from functools import partial

from lagexact import matrix_elements
from lagexact.stored import stored_call


def _again(function: Callable[..., object], *arguments: object, **options: object) -> object:
    return stored_call(partial(function, *arguments, **options))()


element = matrix_elements.element  # An Enclosure marks the text of its own recipe.
matrix = partial(_again, matrix_elements.matrix)
reduced_matrix = partial(_again, matrix_elements.reduced_matrix)
