import numpy as np


def gaussian_classes(counts, n_values=6, seed=0):
    """Return correlated samples of unequal scales, and their labels."""
    random = np.random.default_rng(seed)
    labels = random.permutation(np.repeat(np.arange(len(counts)), counts))
    means = 0.6 * random.normal(size=(len(counts), n_values))
    values = means[labels] + random.normal(size=(len(labels), n_values))
    mixing = np.eye(n_values) + 0.3 * random.normal(size=(n_values, n_values))
    return values @ mixing * np.arange(1, n_values + 1) + 5, labels
