"""How noisy the scores are. A covariance supplies the joint variation of the estimates and the scores."""

from .._inputs.parts import Registry
from .base import Covariance
from .bootstrap import Bootstrap
from .model import ModelCovariance
from .sandwich import Sandwich

COVARIANCES: Registry[Covariance] = Registry(ModelCovariance, Sandwich, Bootstrap)
