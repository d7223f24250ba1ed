"""EEGNet (Lawhern et al. 2018) as a plugin. A study names it with estimator = "eegnet".

It needs PyTorch and skorch: pip install '.[deep]'
"""

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from skorch import NeuralNetClassifier
from torch import nn


def network(n_channels, n_times, n_classes, kernel, filters, dropout):
    """A temporal filter bank, two spatial filters for each band, and a separable convolution."""
    maps = 2 * filters
    return nn.Sequential(
        nn.Unflatten(1, (1, n_channels)),
        nn.Conv2d(1, filters, (1, kernel), padding=(0, kernel // 2), bias=False),
        nn.BatchNorm2d(filters),
        nn.Conv2d(filters, maps, (n_channels, 1), groups=filters, bias=False),
        nn.BatchNorm2d(maps),
        nn.ELU(),
        nn.AvgPool2d((1, 4)),
        nn.Dropout(dropout),
        nn.Conv2d(maps, maps, (1, 17), padding=(0, 8), groups=maps, bias=False),
        nn.Conv2d(maps, maps, 1, bias=False),
        nn.BatchNorm2d(maps),
        nn.ELU(),
        nn.AvgPool2d((1, 8)),
        nn.Dropout(dropout),
        nn.Flatten(),
        nn.Linear(maps * (n_times // 32), n_classes),
    )


class EEGNet(ClassifierMixin, BaseEstimator):
    """A compact convolutional network on the trials themselves, without the paper's max-norm."""

    name = "eegnet"

    def __init__(self, epochs=40, filters=8, dropout=0.25, lr=0.003, rate=None, random_state=0):
        self.epochs = epochs
        self.filters = filters
        self.dropout = dropout
        self.lr = lr
        self.rate = rate
        self.random_state = random_state

    def fit(self, X, y):  # X is (trials, channels, samples), in µV
        torch.set_num_threads(1)  # bcibench runs one worker on each core
        torch.manual_seed(self.random_state)
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.scale_ = X.std(axis=(0, 2), keepdims=True)
        trials = self._prepared(X)
        kernel = round(self.rate / self._stride / 4) * 2 + 1  # half a second
        shape = *trials.shape[1:], len(self.classes_)
        self.network_ = NeuralNetClassifier(
            network(*shape, kernel, self.filters, self.dropout),
            criterion=nn.CrossEntropyLoss,
            optimizer=torch.optim.Adam,
            lr=self.lr,
            max_epochs=self.epochs,
            batch_size=32,
            iterator_train__shuffle=True,
            train_split=None,
            verbose=0,
        ).fit(trials, labels)
        return self

    def predict_proba(self, X):
        return self.network_.predict_proba(self._prepared(X))

    def predict(self, X):
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    @property
    def _stride(self):
        """The network is made for about 128 Hz. Band-pass the signal below 60 Hz first."""
        return max(1, round(self.rate / 128))

    def _prepared(self, X):
        return (X / self.scale_)[..., :: self._stride].astype(np.float32)
