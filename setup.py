"""The compiled extensions: every bcibench/**/_*.pyx. All else is in pyproject.toml."""

import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

SIMD_HEADERS = Path("bcibench/simd")
# BCIBENCH_BOUNDS_CHECKS=1 checks the indices of memoryviews, and of arrays in C.
CHECKED = os.environ.get("BCIBENCH_BOUNDS_CHECKS") == "1"
CHECKS = ["-fsanitize=bounds", "-fsanitize-undefined-trap-on-error"] if CHECKED else []

# The kernels say where to fuse a product with a sum, so that every path rounds alike.
ROUNDING = ["-ffp-contract=off", "-fno-math-errno"]
GCC_AND_CLANG = [
    "-O2",
    "-fpeel-loops",
    "-Wno-ignored-optimization-argument",  # Clang peels loops without being asked
    "-fno-tree-vectorize",  # the kernels are vectorised by hand
    "-fno-wrapv",  # Python's own -fwrapv has every index in a loop computed anew
    "-g0",
    *ROUNDING,
    *CHECKS,
]
MINGW_GCC = [
    "-DMS_WIN64=",  # before 3.12, Python's headers define it for MSVC alone
    "-Wa,-muse-unaligned-vector-move",  # on Windows, GCC does not align the stack for AVX
]
CLANG_CL = [f"/clang:{flag}" for flag in (*ROUNDING, *CHECKS)]


def extension(source: Path) -> Extension:
    folders = sorted({source.parent, SIMD_HEADERS})
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[folder.as_posix() for folder in folders],
        depends=sorted(header.as_posix() for folder in folders for header in folder.glob("*.h")),
    )


def find_clang_cl(visual_studio_cl: str) -> str | None:
    """Look on the PATH, where LLVM installs itself, and among Visual Studio's tools."""
    folders = [os.environ.get("PATH", ""), Path(os.environ.get("PROGRAMFILES", ""), "LLVM/bin")]
    host = "ARM64" if "ARM64" in sys.version else "x64"
    folders += [parent / "Llvm" / host / "bin" for parent in Path(visual_studio_cl).parents]
    return shutil.which("clang-cl", path=os.pathsep.join(map(str, folders)))


class BuildKernels(build_ext):
    """Give each compiler its flags."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            self._build_with_visual_studio()
        elif self.compiler.compiler_type == "mingw32":
            self.compiler.add_library("ucrtbase")  # MinGW's own fma() rounds twice
            self._build(GCC_AND_CLANG + MINGW_GCC * ("clang" not in self.compiler.cc))
        else:
            self._build(GCC_AND_CLANG)

    def _build_with_visual_studio(self) -> None:
        """MSVC can build only the portable kernel, so Clang stands in for it where it is found."""
        if not self.compiler.initialized:
            self.compiler.initialize()
        msvc = self.compiler.cc
        if clang := find_clang_cl(msvc):
            self.compiler.cc = clang
            try:
                self._build(CLANG_CL)
                return
            except CCompilerError as error:
                self.warn(f"{clang} failed, so MSVC builds the slower portable kernel: {error}")
                # All modules must agree on which kernels there are.
                self.compiler.cc, self.force = msvc, True
        self._build([])

    def _build(self, flags: list[str]) -> None:
        for module in self.extensions:
            module.extra_compile_args = flags
        super().build_extensions()


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("bcibench").rglob("_*.pyx"))],
        compiler_directives={"language_level": 3, "boundscheck": CHECKED, "wraparound": False},
        force=True,  # the generated C does not record the switch
    ),
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": True}},
)
