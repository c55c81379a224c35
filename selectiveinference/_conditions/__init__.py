"""What is taken as given. A condition runs the selector, and gives the law of any linear targets of its selection."""

from .._inputs.parts import Registry, parts_in
from .base import Condition

CONDITIONS: Registry[Condition] = parts_in(
    __name__, Condition, listed_first=("signs", "model", "variable", "randomized", "tuning", "carved", "split")
)
