"""How noisy the scores are. A covariance supplies the joint variation of the estimates and the scores."""

from .._inputs.parts import Registry, parts_in
from .base import Covariance

COVARIANCES: Registry[Covariance] = parts_in(__name__, Covariance, listed_first=("model", "sandwich", "bootstrap"))
