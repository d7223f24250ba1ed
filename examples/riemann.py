"""A pyRiemann pipeline as a plugin. A study names it with estimator = "riemann"."""

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

riemann = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
