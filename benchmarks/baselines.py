"""What the Kalman core is measured against. Times are processor seconds per sample."""

import ctypes
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bcibench import simd
from bcibench.base.arrays import Floats
from bcibench.kalman import Model

UC = 10**-2.6
_HERE = Path(__file__).parent


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the least processor time of some calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


@cache
def _compiled(name: str) -> ctypes.CDLL:
    includes = [f"-I{folder}" for folder in (_HERE, Path(simd.__file__).parent)]
    with TemporaryDirectory() as folder:
        library = f"{folder}/{name}.so"
        source = str(_HERE / f"{name}.c")
        command = ["cc", "-O2", "-shared", "-fPIC", *includes, source, "-o", library, "-lm"]
        subprocess.run(command, check=True)
        return ctypes.CDLL(library)


def peak() -> float:
    """Return the fused multiply-adds, on single values, that one core can do in a second."""
    function = _compiled("peak").multiply_adds
    function.argtypes, function.restype = (ctypes.c_int, ctypes.c_long), ctypes.c_double
    arguments = simd.level(), 20_000_000
    return float(function(*arguments)) / seconds(lambda: function(*arguments), repeats=5)


def plain_rows(signal: Floats, model: Model, uc: float = UC) -> list[Floats]:
    """Return each filter's coefficients and ln P from the plain C. A vector model has one."""
    library = _compiled("plain_filter")
    function = library.filter_three if model.vector else library.filter_one
    array = np.ctypeslib.ndpointer(np.float64, flags="C")
    function.argtypes = (*[ctypes.c_int] * 3, ctypes.c_double, array, ctypes.c_long, array)
    outputs = []
    for group in [signal] if model.vector else signal[:, None]:
        outputs.append(np.empty((group.shape[1], model.state_size(3) + len(group))))
        function(model.p, model.q1, model.q2, uc, group.copy(), group.shape[1], outputs[-1])
    return outputs


def plain_c(signal: Floats, model: Model) -> float:
    _compiled("plain_filter")
    part = signal[:, : max(1000, 4_000_000 // (20 + model.state_size(3) ** 2))]
    return seconds(lambda: plain_rows(part, model), repeats=3) / part.shape[1]


def statsmodels(signal: Floats, model: Model) -> float:
    """Time its compiled filter alone on run 2 of one channel; count two runs of three channels.

    It cannot do run 1. A bilinear model's regressors depend on its errors, so lags stand in.
    """
    from statsmodels.tsa.statespace.kalman_filter import MEMORY_CONSERVE, KalmanFilter
    from statsmodels.tsa.statespace.kalman_filter import MEMORY_NO_FILTERED_MEAN as MEANS

    n, channel = model.state_size(3), signal[0, :10_000]
    lags = np.lib.stride_tricks.sliding_window_view(channel[:-1], n)[:, ::-1]
    theirs = KalmanFilter(k_endog=1, k_states=n, conserve_memory=MEMORY_CONSERVE & ~MEANS)
    theirs.bind(channel[n:].copy())
    theirs["design"], theirs["obs_cov"] = lags.T[None], [[channel.var()]]
    theirs["transition"] = theirs["selection"] = np.eye(n)
    theirs["state_cov"] = 1e-6 * np.eye(n)
    theirs.initialize_known(np.zeros(n), np.eye(n))
    return 6 * seconds(theirs._filter, repeats=3) / len(lags)


def biosig(signal: Floats, orders: list[int]) -> dict[int, float]:
    """Time both runs of `tvaar` on one channel, and count three. Empty if it is not installed."""
    if not shutil.which("octave"):
        return {}
    channel = signal[0, :2000]
    script = (
        "pkg load nan; pkg load tsa; x = load('signal.txt'); "
        f"for p = {orders}; t = cputime; first = tvaar(x, p, {UC}); tvaar(x, first); "
        "printf('timed %d %g\\n', p, cputime - t); end"
    )
    with TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "signal.txt"), channel)
        command = ["octave", "--no-gui", "--quiet", "--eval", script]
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    timed = [line.split()[1:] for line in output.splitlines() if line.startswith("timed")]
    return {int(order): 3 * float(spent) / len(channel) for order, spent in timed}
