"""The named arrays in a MATLAB or NumPy file. Nothing is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.limits import check_values
from bcibench.data.readers.errors import reading


def read_variables(path: Path) -> dict[str, Any]:
    """Return the file's variables, with structs as dictionaries and without axes of length 1."""
    with reading(str(path)):
        variables = _read_npz(path) if path.suffix.lower() == ".npz" else _read_mat(path)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def variable_names(path: Path) -> list[str]:
    """Return the names in a MATLAB file, without reading their values."""
    from scipy.io import whosmat

    with reading(str(path)):
        return [name for name, _, _ in whosmat(path)]


def _read_npz(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.namelist() if member.endswith(".npy")]
        n_values = 0
        for member in members:
            with archive.open(member) as file:
                old = np.lib.format.read_magic(file) == (1, 0)
                shape, _, dtype = (
                    np.lib.format.read_array_header_1_0(file)
                    if old
                    else np.lib.format.read_array_header_2_0(file)
                )
            if dtype.hasobject:
                raise InputError(
                    f"'{member[:-4]}' in {path} holds pickled Python objects, which could run "
                    "code and are never loaded. Save it as an array of numbers or of strings."
                )
            n_values += math.prod(shape) * math.ceil(dtype.itemsize / 8)
        check_values(str(path), n_values)
    with np.load(path, allow_pickle=False) as arrays:
        return {member[:-4]: arrays[member] for member in members}


def _read_mat(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import matfile_version

    if matfile_version(path)[0] == 2:
        return _read_hdf5(path)
    check_values(str(path), sum(math.prod(shape) for _, shape, _ in whosmat(path)))
    return dict(loadmat(path, simplify_cells=True))


def _read_hdf5(path: Path) -> dict[str, Any]:
    """MATLAB's -v7.3."""
    import h5py
    from pymatreader import read_mat

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    check_values(str(path), sum(sizes))
    return dict(read_mat(path))
