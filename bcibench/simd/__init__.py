"""Which instruction set the compiled kernels use. The headers here are what they share."""

import os
from functools import cache

from bcibench.base.errors import InputError, unknown_name
from bcibench.simd import _processor

_LEVELS = ("portable", "sse2", "neon", "avx2", "avx512")  # in the order of processor.h


@cache  # in a virtual machine, asking the processor is slow
def instruction_sets() -> tuple[str, ...]:
    """Return the instruction sets that this build can run on this processor, the fastest last."""
    return tuple(name for index, name in enumerate(_LEVELS) if _processor.supported(index))


def instruction_set() -> str:
    """Return the instruction set in use: the fastest, or the one that BCIBENCH_KERNEL names."""
    available = instruction_sets()
    name = os.environ.get("BCIBENCH_KERNEL") or available[-1]
    if name not in _LEVELS:
        raise unknown_name("BCIBENCH_KERNEL", name, available)
    if name not in available:
        raise InputError(
            f"BCIBENCH_KERNEL asks for {name}, which this processor or this build lacks. "
            f"Unset it, or choose from: {', '.join(available)}."
        )
    return name


def rounding() -> str:
    """Kernels that round alike give the same scores. Only sse2 rounds a product before adding."""
    return "unfused" if instruction_set() == "sse2" else "fused"


def description() -> str:
    """Return which kernel runs, and which compiler built it."""
    return f"{instruction_set()} kernel, built with {_processor.COMPILER}"


def level() -> int:
    """Return the instruction set in use as the number that simd.h's SIMD_CALL takes."""
    return _LEVELS.index(instruction_set())
