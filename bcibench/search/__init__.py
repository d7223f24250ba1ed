"""Choose the parameters of methods on the training side of splits."""
