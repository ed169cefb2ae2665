"""Factorisations of small matrices inside compiled loops, where LAPACK's overhead would rule."""

import math

import numpy as np

from lmcore.numerics.compiled import compiled
from lmcore.numerics.types import FloatArray


@compiled
def cholesky_in_place(matrix: FloatArray) -> bool:
    """Overwrite the lower triangle with its Cholesky factor; False if it is not positive."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = total / matrix[j, j]
            elif total > 0:
                matrix[i, i] = math.sqrt(total)
            else:
                return False
    return True


@compiled
def eigen(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A symmetric matrix's eigenvalues, unsorted, and its eigenvectors as rows (Jacobi's method).

    The rotations are the small ones, so the vectors change smoothly with the matrix.
    """
    size = len(matrix)
    work, vectors, values = matrix.copy(), np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        vectors[i, i] = 1.0
    for _ in range(20):
        settled = True
        for i in range(size):
            for j in range(i):
                if not abs(work[i, j]) > 1e-15 * (abs(work[i, i]) + abs(work[j, j])):
                    continue
                settled = False
                ratio = (work[j, j] - work[i, i]) / (2 * work[i, j])
                tangent = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(1 + ratio * ratio))
                c = 1 / math.sqrt(1 + tangent * tangent)
                s = c * tangent
                for k in range(size):
                    x, y = work[i, k], work[j, k]
                    work[i, k], work[j, k] = c * x - s * y, s * x + c * y
                    x, y = vectors[i, k], vectors[j, k]
                    vectors[i, k], vectors[j, k] = c * x - s * y, s * x + c * y
                for k in range(size):
                    x, y = work[k, i], work[k, j]
                    work[k, i], work[k, j] = c * x - s * y, s * x + c * y
        if settled:
            break
    for i in range(size):
        values[i] = work[i, i]
    return values, vectors
