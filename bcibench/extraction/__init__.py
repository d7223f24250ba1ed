"""From trials to feature values: the steps and the feature of a pipeline."""
