"""The parts of a combined feature vector, as a classifier sees them."""

from typing import Annotated, Any

from pydantic import Field
from sklearn.base import BaseEstimator

from bcibench.base.errors import InputError
from bcibench.classifiers.base import Block
from bcibench.classifiers.rlda import RegularisedLDA

Blocks = Annotated[Any, Field(description="a Block for each part; a study fills it in")]


def columns(blocks: tuple[Block, ...] | None, n_values: int) -> list[tuple[slice, BaseEstimator]]:
    """Return each part's columns and classifier. A feature that is not combined is one part."""
    blocks = blocks or (Block(n_values, RegularisedLDA()),)
    parts, start = [], 0
    for block in blocks:
        parts.append((slice(start, start + block.n_values), block.classifier))
        start += block.n_values
    if start != n_values:
        raise InputError(f"The blocks describe {start} values, but the samples have {n_values}.")
    return parts
