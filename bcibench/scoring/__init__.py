"""From feature values to scores: training, cross-validation, measures and chance levels."""
