"""The paper's algorithm with dense p×p matrices. It shares no code with the package."""

import numpy as np


def penalty(kind, x, lam, gamma):
    if kind == "lasso":
        return lam * x
    if kind == "mcp":
        return np.where(x <= gamma * lam, lam * x - x**2 / (2 * gamma), gamma * lam**2 / 2)
    middle = (2 * gamma * lam * x - x**2 - lam**2) / (2 * (gamma - 1))
    return np.select([x <= lam, x <= gamma * lam], [lam * x, middle], lam**2 * (gamma + 1) / 2)


def threshold(kind, w, curvature, lam, gamma):
    """argmin curvature·u²/2 − w·u + P(|u|): the best of each piece's stationary point."""
    size = np.abs(np.asarray(w, dtype=float))
    points = [0 * size, (size - lam) / curvature, size / curvature]
    if kind == "mcp":
        points.append((size - lam) / (curvature - 1 / gamma))
    if kind == "scad":
        points.append((size - gamma * lam / (gamma - 1)) / (curvature - 1 / (gamma - 1)))
    points = np.maximum(points, 0)
    cost = curvature * points**2 / 2 - size * points + penalty(kind, points, lam, gamma)
    return np.sign(w) * np.take_along_axis(points, cost.argmin(axis=0)[None], 0)[0]


def eigen_basis(x, r, lags=1):
    x = x - x.mean(axis=0)
    covariances = [x[h:].T @ x[:-h] / (len(x) - h) for h in range(1, lags + 1)]
    return np.linalg.eigh(sum(c @ c.T for c in covariances))[1][:, ::-1][:, :r]


def varimax(basis):
    p, r = basis.shape
    unit, rotation, criterion = basis / np.linalg.norm(basis, axis=1)[:, None], np.eye(r), 0
    while True:
        z = unit @ rotation
        left, values, right = np.linalg.svd(unit.T @ (z**3 - z @ np.diag((z**2).sum(axis=0)) / p))
        rotation, before, criterion = left @ right, criterion, values.sum()
        if criterion < before * (1 + 1e-5):
            rotated = basis @ rotation
            return rotated[:, np.argsort(np.abs(rotated).sum(axis=0))]


def loadings(x, groupings, lambda1, lambda2, kind="mcp", gammas=(1.5, 3), lags=1, exact=False):
    """One grouping for each factor. With `exact`, the q-step is solved and not majorised."""
    basis = eigen_basis(x, len(groupings), lags)
    p = len(basis)
    g, b, columns = basis @ basis.T, np.eye(p), []
    for start, groups in zip(varimax(basis).T, map(np.array, groupings), strict=True):
        q, delta, v1, v2 = b @ start, b @ start, np.zeros(p), np.zeros(p)
        for _ in range(1000):
            s = g @ b @ q + b @ q - v1
            s /= np.linalg.norm(s)
            target = b @ (g @ s + s + v1) + delta + v2
            for _ in range(40 if exact else 1):
                q = threshold(kind, target + q - b @ q, 2, lambda1, gammas[0])
            delta = q - v2
            for label in set(groups):
                inside = groups == label
                norm = np.linalg.norm(delta[inside])
                kept = threshold(kind, norm, 1, lambda2 * np.sqrt(inside.sum()), gammas[1])
                delta[inside] *= kept / norm if norm else 0
            v1, v2 = v1 + s - b @ q, v2 + delta - q
            if np.linalg.norm(s - b @ q) + np.linalg.norm(delta - q) <= 1e-5:
                break
        for label in set(groups):
            q[groups == label] *= delta[groups == label].any()
        columns.append(q * np.sign(q[np.abs(q).argmax()]))
        s = b @ q / np.linalg.norm(b @ q)
        b = b - np.outer(s, s)
    return np.column_stack(columns)


def bic(x, q):
    x = x - x.mean(axis=0)
    residuals = x - x @ q @ np.linalg.inv(q.T @ q) @ q.T
    return np.log(np.mean(residuals**2)) + np.log(x.size) / x.size * np.count_nonzero(q)
