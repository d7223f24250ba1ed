"""Fisher's linear discriminant."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.classifiers.gaussian import log_likelihoods
from bcibench.classifiers.moments import MomentClassifier


@part
class Fisher(MomentClassifier):
    """Textbook LDA on the within-class covariance; for two classes, Fisher's discriminant."""

    name = "fisher"
    priors: Annotated[
        Literal["equal", "observed"],
        Field(description="equal classes, or their shares of the training samples"),
    ] = "equal"

    def discriminants(self, moments: Floats) -> Floats:
        weights = log_likelihoods(moments)
        if self.priors == "observed":
            weights[..., 0, :] += np.log(np.maximum(moments[..., 0, 0], 1))
        return weights
