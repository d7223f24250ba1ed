"""The compiled extensions: every bcibench/**/_*.pyx. All else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SIMD_HEADERS = Path("bcibench/simd")
# BCIBENCH_BOUNDS_CHECKS=1 checks the indices of memoryviews, and of arrays in C.
CHECKED = os.environ.get("BCIBENCH_BOUNDS_CHECKS") == "1"
CHECKS = ["-fsanitize=bounds", "-fsanitize-undefined-trap-on-error"] if CHECKED else []


def extension(source: Path) -> Extension:
    folders = sorted({source.parent, SIMD_HEADERS})
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[folder.as_posix() for folder in folders],
        depends=sorted(header.as_posix() for folder in folders for header in folder.glob("*.h")),
        # The kernels say where to fuse a product with a sum, so that every path rounds alike.
        extra_compile_args=[
            "-O2",
            "-fpeel-loops",
            "-fno-wrapv",  # Python's own -fwrapv has every index in a loop computed anew
            "-g0",
            "-ffp-contract=off",
            "-fno-math-errno",
            *CHECKS,
        ],
    )


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("bcibench").rglob("_*.pyx"))],
        compiler_directives={"language_level": 3, "boundscheck": CHECKED, "wraparound": False},
        force=True,  # the generated C does not record the switch
    ),
    options={"build_ext": {"parallel": True}},
)
