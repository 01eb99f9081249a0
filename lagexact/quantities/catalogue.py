"""The list of the quantities. A new one needs its own file, and a line here."""

from lagexact.quantities.elements import Elements
from lagexact.quantities.functions import Functions
from lagexact.quantities.levels import Levels
from lagexact.quantities.quantity import Quantity
from lagexact.quantities.rules import Rules
from lagexact.quantities.scattering import Scattering
from lagexact.quantities.slater import SlaterIntegrals
from lagexact.quantities.two_body import TwoBodyElements

CATALOGUE: tuple[type[Quantity], ...] = Elements, Functions, Rules, Levels, SlaterIntegrals, Scattering, TwoBodyElements

BY_NAME = {quantity.name: quantity for quantity in CATALOGUE}
BY_KIND = {kind: quantity for quantity in CATALOGUE for kind in quantity.kinds}
