"""What is taken as given. A condition runs the selector, and supplies one pivot per target."""

from .._inputs.parts import Registry
from .base import Condition
from .carved.condition import Carved
from .model import GivenModel
from .randomized import Randomized
from .signs import GivenSigns
from .split.condition import Split
from .tuning.condition import GivenTuning
from .variable import GivenVariable

CONDITIONS: Registry[Condition] = Registry(
    GivenSigns, GivenModel, GivenVariable, Randomized, GivenTuning, Carved, Split
)
