"""Ask the processor for its instruction sets."""

cdef extern from "processor.h":
    bint simd_supported(int level)


def supported(int level):
    return simd_supported(level)
