"""The Sherman-Morrison update and batched bonuses in NumPy, and straight on BLAS's symmetric routines."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from harness import best_of, serve
from numpy.typing import NDArray
from scipy.linalg import blas

Array: TypeAlias = NDArray[np.float64]
Ways: TypeAlias = dict[str, Callable[[], object]]


def update(vectors: Array) -> Ways:
    """One update of the inverse. Unlike ours, it keeps neither the matrix nor its determinant."""
    x = vectors[0]
    full, half = np.eye(len(x)), np.eye(len(x), order="F")

    def plain() -> None:
        u = full @ x
        np.subtract(full, np.outer(u / (1 + x @ u), u), out=full)

    def symmetric() -> None:
        u = blas.dsymv(1.0, half, x)
        blas.dsyr(-1 / (1 + blas.ddot(x, u)), u, a=half, overwrite_a=True)

    def general() -> None:
        u = blas.dgemv(1.0, full.T, x)
        blas.dger(-1 / (1 + blas.ddot(x, u)), u, u, a=full.T, overwrite_a=True)

    return {"NumPy": plain, "BLAS dsymv, dsyr": symmetric, "BLAS dgemv, dger": general}


def bonuses(vectors: Array) -> Ways:
    """The bonus of each row. A triangle with the same quadratic form halves the work."""
    inverse = np.linalg.inv(np.eye(vectors.shape[1]) + vectors.T @ vectors)
    triangle = np.asfortranarray(np.triu(inverse) + np.triu(inverse, 1))
    product = np.empty_like(vectors)

    def plain() -> Array:
        return np.sqrt(np.einsum("ij,ij->i", np.matmul(vectors, inverse, out=product), vectors))

    def triangular() -> Array:
        np.copyto(product, vectors)
        blas.dtrmm(1.0, triangle, product.T, overwrite_b=True)
        return np.sqrt(np.einsum("ij,ij->i", product, vectors))

    np.testing.assert_allclose(plain(), triangular())
    return {"NumPy matmul": plain, "BLAS dtrmm": triangular}


def per_call(work: Callable[[], object]) -> float:
    """The best of ten batches of about 10 ms."""
    calls = int(0.01 / best_of(2, work)) + 1
    return best_of(10, lambda: [work() for _ in range(calls)]) / calls


def fastest(request: dict[str, Any]) -> tuple[str, float]:
    """The name and the time of the fastest way."""
    d = request["size"]
    vectors = np.random.default_rng(0).uniform(-1, 1, (request["vectors"], d)) / np.sqrt(d)
    ways = {"update": update, "bonuses": bonuses}[request["part"]](vectors)
    return min(((name, per_call(way)) for name, way in ways.items()), key=lambda way: way[1])


if __name__ == "__main__":
    serve(fastest)
