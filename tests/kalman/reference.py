"""Both runs in plain numpy, a sample at a time, with dense matrices."""

import numpy as np


def run(signal, model, uc, start=None):
    """One filter over (m, samples). Run 2 if `start` is given. Return z, e and ln P per sample."""
    m, n_samples = signal.shape
    n = m * m * model.p + model.q1 * model.q2
    z, Z, W, V = start or (np.zeros(n), np.eye(n), uc * np.eye(n), np.eye(m))
    P = uc * np.diag(V)
    pad = max(model.p, model.q1, model.q2)
    x = np.hstack([np.zeros((m, pad)), signal]).T
    past_errors = np.zeros(pad + n_samples)
    path = []
    for t in range(pad, pad + n_samples):
        products = [
            x[t - i, 0] * past_errors[t - j]
            for i in range(1, model.q1 + 1)
            for j in range(1, model.q2 + 1)
        ]
        h = np.concatenate([x[t - model.p : t][::-1].ravel(), products])
        H = np.kron(np.eye(m), h)
        e = x[t] - H @ z
        if not np.isnan(e).any():
            if start is None:
                V = (1 - uc) * V + uc * np.outer(e, e)
                W = uc * Z
            K = np.linalg.solve(H @ Z @ H.T + V, H @ Z).T
            z = z + K @ e
            Z = Z - K @ H @ Z
            Z = (Z + Z.T) / 2
            P = (1 - uc) * P + uc * e**2
            past_errors[t] = e[0]
        Z = Z + W
        path.append((z, e, np.log(P)))
    return [np.array(values) for values in zip(*path, strict=True)]


def statistics_of(z, e):
    valid = ~np.isnan(e).any(axis=1)
    z, e = z[valid], e[valid]
    centred, steps = z - z.mean(axis=0), np.diff(z, axis=0)
    return z.mean(axis=0), *(v.T @ v / len(v) for v in (centred, steps, e))


def both_runs(signal, model, uc):
    """Return the four statistics, stacked over filters, and run 2's rows."""
    groups = [signal] if model.vector else signal[:, None]
    starts = [statistics_of(*run(group, model, uc)[:2]) for group in groups]
    paths = [run(group, model, uc, start) for group, start in zip(groups, starts, strict=True)]
    rows = np.hstack([z for z, _, _ in paths] + [log_power for _, _, log_power in paths])
    return [np.array(values) for values in zip(*starts, strict=True)], rows
