"""How variables are chosen. A selector supplies a set of columns, from a study and perhaps a noise term."""

from .._inputs.parts import Registry
from .base import Selector
from .fitted import FittedLasso
from .lasso import Lasso

SELECTORS: Registry[Selector] = Registry(Lasso, FittedLasso)
