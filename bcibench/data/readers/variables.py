"""The named arrays in a MATLAB or NumPy file. Nothing is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.limits import check_unpacked, check_values
from bcibench.data.readers.errors import reading
from bcibench.data.readers.mapping import without_lock
from bcibench.data.readers.packing import check_mat


def read_variables(path: Path) -> dict[str, Any]:
    """Return the file's variables, with structs as dictionaries and without axes of length 1.

    The one array of a .npy file is called "array".
    """
    read = {".npz": _read_npz, ".npy": _read_npy}.get(path.suffix.lower(), _read_mat)
    with reading(str(path)):
        variables = read(path)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def variable_names(path: Path) -> list[str]:
    """Return the names in a MATLAB file, without reading their values."""
    from scipy.io import whosmat

    with reading(str(path)):
        if not _is_hdf5(path):
            return [name for name, _, _ in whosmat(path)]
        import h5py

        with h5py.File(path, "r") as file:
            return [name for name in file if not name.startswith("#")]


def _read_npy(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        _count_values(file, str(path))
    return {"array": without_lock(np.load(path, mmap_mode="r", allow_pickle=False))}


def _read_npz(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_unpacked(str(path), path.stat().st_size, sum(m.file_size for m in members))
        n_values = 0
        for member in members:
            with archive.open(member) as file:
                n_values += _count_values(file, f"'{member.filename[:-4]}' in {path}")
        check_values(str(path), n_values)
    with np.load(path, allow_pickle=False) as arrays:
        return {member.filename[:-4]: arrays[member.filename] for member in members}


def _count_values(file: IO[bytes], what: str) -> int:
    old = np.lib.format.read_magic(file) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise InputError(
            f"{what} holds pickled Python objects, which could run code and are never loaded. "
            "Save it as an array of numbers or of strings."
        )
    return math.prod(shape) * math.ceil(dtype.itemsize / 8)


def _is_hdf5(path: Path) -> bool:
    """MATLAB's -v7.3."""
    from scipy.io.matlab import matfile_version

    return bool(matfile_version(path, appendmat=False)[0] == 2)


def _read_mat(path: Path) -> dict[str, Any]:
    from pymatreader import read_mat
    from scipy.io import loadmat

    check_mat(path)
    variables = read_mat(path) if _is_hdf5(path) else loadmat(path, simplify_cells=True)
    return {name: _with_dictionaries(value) for name, value in variables.items()}


def _with_dictionaries(value: Any) -> Any:
    """SciPy leaves the structs within some cell arrays as objects."""
    if hasattr(value, "_fieldnames"):
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, dict):
        return {name: _with_dictionaries(field) for name, field in value.items()}
    is_cell = isinstance(value, np.ndarray) and value.dtype.kind == "O"
    if is_cell and any(hasattr(item, "_fieldnames") for item in value.flat):
        value = list(value.flat)
    return [_with_dictionaries(item) for item in value] if isinstance(value, list) else value
