"""Ask the processor for its instruction sets, and the compiler for its name."""

cdef extern from "processor.h":
    const char *SIMD_COMPILER
    bint simd_supported(int level)


COMPILER = SIMD_COMPILER.decode("ascii")


def supported(int level):
    return simd_supported(level)
