"""Regularised linear discriminant analysis."""

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.classifiers.gaussian import Shrinkage, Target, log_likelihoods
from bcibench.classifiers.moments import MomentClassifier


@part
class RegularisedLDA(MomentClassifier):
    """LDA with a shrunken within-class covariance and equally likely classes."""

    name = "rlda"
    shrinkage: Shrinkage = "auto"
    target: Target = "identity"

    def discriminants(self, moments: Floats) -> Floats:
        return log_likelihoods(moments, self.shrinkage, self.target)
