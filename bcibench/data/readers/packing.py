"""Refuse a compressed file that would grow past the limits, before it is unpacked."""

import math
import struct
import zlib
from pathlib import Path

from bcibench.data.limits import check_unpacked, check_values

_MAT_HEADER, _COMPRESSED = 128, 15
_CHUNK = 2**16


def check_mat(path: Path) -> None:
    """Check a MATLAB file of any version. A variable states its size in its first bytes."""
    from scipy.io import whosmat
    from scipy.io.matlab import matfile_version

    version, size = matfile_version(path, appendmat=False)[0], path.stat().st_size
    if version == 2:
        return _check_hdf5(path)
    unpacked = 0
    with path.open("rb") as file:
        order = "<" if file.read(_MAT_HEADER)[-2:] == b"IM" else ">"
        while version == 1 and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(length, _CHUNK)), 8)
                length = struct.unpack(f"{order}II", inner)[1]
            unpacked += length
            file.seek(end)
    check_unpacked(str(path), size, unpacked)
    shapes = [shape for _, shape, _ in whosmat(path, appendmat=False)]
    return check_values(str(path), sum(map(math.prod, shapes)))


def check_gzip(path: Path) -> None:
    """A gzip file does not state its size reliably, so its pieces are counted."""
    import gzip

    unpacked = 0
    with path.open("rb") as packed, gzip.open(packed) as file:
        while piece := file.read(64 * _CHUNK):
            unpacked += len(piece)
            check_unpacked(str(path), packed.tell(), unpacked)


def _check_hdf5(path: Path) -> None:
    import h5py

    datasets = []
    with h5py.File(path, "r") as file:
        file.visititems(
            lambda _, item: (
                datasets.append((item.size or 0, item.dtype.itemsize))
                if isinstance(item, h5py.Dataset)
                else None
            )
        )
    check_values(str(path), sum(n_values for n_values, _ in datasets))
    check_unpacked(str(path), path.stat().st_size, sum(map(math.prod, datasets)))
