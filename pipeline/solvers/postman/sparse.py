"""Sparse matrices with little overhead.

A subproblem makes hundreds of small products and selections. SciPy spends far longer on checking each than on doing it,
and holds Python's lock meanwhile.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Bools, Floats, Ints, ranges
from pipeline.kernels import lean_kernel

Columns = NDArray[np.int32]


class SparseRows(NamedTuple):
    """Row ``i`` has the entries from ``first[i]`` up to ``first[i + 1]``. Entries in the same column add up.

    >>> rows = sparse_rows(np.array([0, 2, 3]), np.array([0, 2, 1]), np.array([1, 2, 3]), 3)
    >>> rows.times(np.array([1, 10, 100])).tolist()
    [201.0, 30.0]
    >>> rows.product(rows.transposed()).value.tolist()
    [5.0, 9.0]
    """

    first: Ints
    column: Columns
    value: Floats
    width: int

    @property
    def height(self) -> int:
        return len(self.first) - 1

    @property
    def lengths(self) -> Ints:
        """The number of entries in each row."""
        return self.first[1:] - self.first[:-1]

    def times(self, vector: Floats | Ints) -> Floats:
        """Return the product with a vector."""
        result = np.empty(self.height)
        _times(self.first, self.column, self.value, np.ascontiguousarray(vector, dtype=np.float64), result)
        return result

    def weighted_sum(self, weights: Floats) -> Floats:
        """Return the sum of the rows, each multiplied by its weight."""
        return np.bincount(self.column, weights.repeat(self.lengths) * self.value, self.width).astype(
            np.float64, copy=False
        )

    def take(self, which: Bools | Ints) -> "SparseRows":
        """Return some of the rows."""
        lengths = self.lengths[which]
        entries = ranges(self.first[:-1][which], lengths)[1]
        return SparseRows(starts_of(lengths), self.column[entries], self.value[entries], self.width)

    def keeping(self, entries: Bools) -> "SparseRows":
        """Return the matrix with only these entries."""
        return SparseRows(starts_of(entries)[self.first], self.column[entries], self.value[entries], self.width)

    def plus(self, other: "SparseRows") -> "SparseRows":
        """Return the sum with a matrix of the same shape."""
        both = np.arange(2 * self.height).reshape(2, -1).T.ravel()
        return sparse_rows(2 * np.arange(self.height + 1), both, None, len(both)).product(stacked([self, other]))

    def absolute(self) -> "SparseRows":
        return self._replace(value=np.abs(self.value))

    def transposed(self) -> "SparseRows":
        """Return the transpose, with each row's entries in the order of their columns."""
        first = starts_of(np.bincount(self.column, minlength=self.width))
        column, value = np.empty_like(self.column), np.empty_like(self.value)
        _transpose(self.first, self.column, self.value, first.copy(), column, value)
        return SparseRows(first, column, value, self.height)

    def product(self, other: "SparseRows") -> "SparseRows":
        """Return the matrix product. It has one entry for each place that is not 0."""
        most = int((other.first[1:][self.column] - other.first[self.column]).sum())
        first, column, value = np.empty_like(self.first), np.empty(most, dtype=np.int32), np.empty(most)
        _multiply(*self[:3], *other[:3], np.zeros(other.width), first, column, value)
        return SparseRows(first, column[: first[-1]].copy(), value[: first[-1]].copy(), other.width)


def sparse_rows(first: Ints, column: Ints, value: Floats | Ints | None, width: int) -> SparseRows:
    """Build a matrix from its rows. With no ``value``, every entry is 1."""
    values = np.ones(len(column)) if value is None else value.astype(np.float64)
    return SparseRows(first, column.astype(np.int32), values, width)


def from_entries(row: Ints, column: Ints, value: Floats | None, height: int, width: int) -> SparseRows:
    """Build a matrix from entries in any order. With no ``value``, each is 1."""
    by_row = sparse_rows(np.arange(len(row) + 1), row, value, height).transposed()
    return SparseRows(by_row.first, column.astype(np.int32)[by_row.column], by_row.value, width)


def selecting(columns: Ints, width: int) -> SparseRows:
    """Return the matrix by which to multiply one of this width, to be left with these columns in this order."""
    return sparse_rows(np.arange(len(columns) + 1), columns, None, width).transposed()


def stacked(parts: Sequence[SparseRows]) -> SparseRows:
    """Return the rows of all the parts, which have the same width."""
    return SparseRows(
        starts_of(np.concatenate([part.lengths for part in parts])),
        np.concatenate([part.column for part in parts]),
        np.concatenate([part.value for part in parts]),
        parts[0].width,
    )


def starts_of(lengths: Ints | Bools) -> Ints:
    """Return where each of these runs begins, and then where the last ends."""
    first = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=first[1:])
    return first


@lean_kernel
def _times(first: Ints, column: Columns, value: Floats, vector: Floats, result: Floats) -> None:
    for row in range(len(result)):
        total = 0.0
        for entry in range(first[row], first[row + 1]):
            total += value[entry] * vector[column[entry]]
        result[row] = total


@lean_kernel
def _transpose(first: Ints, column: Columns, value: Floats, free: Ints, new_column: Columns, new_value: Floats) -> None:
    """Move each entry to the next ``free`` place of its column."""
    for row in range(len(first) - 1):
        for entry in range(first[row], first[row + 1]):
            place = free[column[entry]]
            new_column[place], new_value[place], free[column[entry]] = row, value[entry], place + 1


@lean_kernel
def _multiply(
    left_first: Ints,
    left_column: Columns,
    left_value: Floats,
    right_first: Ints,
    right_column: Columns,
    right_value: Floats,
    sums: Floats,
    first: Ints,
    column: Columns,
    value: Floats,
) -> None:
    """Fill the last three arrays by Gustavson's method. ``sums`` has a 0 for each column, before and after."""
    first[0] = 0
    for row in range(len(first) - 1):
        end = kept = first[row]
        for left in range(left_first[row], left_first[row + 1]):
            for right in range(right_first[left_column[left]], right_first[left_column[left] + 1]):
                sums[right_column[right]] += left_value[left] * right_value[right]
                column[end] = right_column[right]
                end += 1
        for entry in range(first[row], end):
            if sums[column[entry]]:
                column[kept], value[kept] = column[entry], sums[column[entry]]
                sums[column[kept]] = 0
                kept += 1
        first[row + 1] = kept
