"""State elimination at many points modulo some primes, from which the polynomials are recovered.

With few symbols and many states the polynomials are dense, and multiplying them costs far more than
this. Degrees and coefficients are bounded beforehand, so the result is exact and no guess.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from flint import fmpz, nmod_mat

from derive import progress
from derive.algebra.ratios import Polynomial, Ratio
from derive.runtime.elimination import START, Division, Rows

# Two residues of this size multiply within 64 bits.
_PRIME_BITS, _MOST_VALUES = 31, 900_000


class UnsuitedError(Exception):
    """There would be too many points, or a pivot happens to vanish at one."""


@dataclass(frozen=True, slots=True)
class _Values:
    """A row for each prime. `degree` is the total degree, which counts if all are homogeneous."""

    array: Any
    primes: Any
    degree: int

    def __add__(self, other: _Values) -> _Values:
        total = self.array + other.array
        return _Values(np.minimum(total, total - self.primes), self.primes, self.degree)

    def __mul__(self, other: _Values) -> _Values:
        return _Values(
            self.array * other.array % self.primes, self.primes, self.degree + other.degree
        )

    def inverse(self) -> _Values:
        """By halves: one inverse of a product gives those of both factors."""
        if not self.array.all():
            raise UnsuitedError
        return _Values(_inverted(self.array, self.primes), self.primes, -self.degree)


def _inverted(array: Any, primes: Any) -> Any:
    count = array.shape[1]
    if count == 1:
        return np.array(
            [[pow(int(x), -1, int(p))] for (x,), (p,) in zip(array, primes, strict=True)],
            dtype=np.uint64,
        )
    padded = np.pad(array, ((0, 0), (0, count % 2)), constant_values=1)
    left, right = np.hsplit(padded, 2)
    both = _inverted(left * right % primes, primes)
    return np.hstack([both * right % primes, both * left % primes])[:, :count]


class Interpolating(Division):
    def begin(self, rows: Rows) -> None:
        self.count = len(rows)
        entries = [
            (key if key < 0 else START if state == START else 0, value)
            for state, row in rows.items()
            for key, value in row.items()
        ]
        self.context = entries[0][1].context()
        bounds = np.sum(
            [
                np.max([[int(d) for d in value.degrees()] for value in row.values()], axis=0)
                for row in rows.values()
                if row
            ],
            axis=0,
        )
        degrees = {
            (kind, sum(exponents)) for kind, value in entries for exponents in value.monoms()
        }
        # If the rates and each reward are homogeneous, one symbol can be 1 and be put back later.
        self.dropped = (
            int(np.argmax(bounds)) if len(degrees) == len({kind for kind, _ in degrees}) else None
        )
        self.sizes = {
            i: int(bound) + 1 for i, bound in enumerate(bounds) if bound and i != self.dropped
        }
        largest = 2 * prod(
            sum(abs(int(c)) for value in row.values() for c in value.coeffs()) or 1
            for row in rows.values()
        )
        count = largest.bit_length() // (_PRIME_BITS - 1) + 1
        if not self.sizes or count * prod(self.sizes.values()) > _MOST_VALUES:
            raise UnsuitedError
        self.moduli = [
            p
            for p in range(2**_PRIME_BITS - 1, 2**_PRIME_BITS - 200 * count - 500, -2)
            if fmpz(p).is_prime()
        ][:count]
        self.primes = np.array(self.moduli, dtype=np.uint64)[:, None]
        random = np.random.default_rng(0)
        self.nodes = {
            i: random.choice(2**30, size, replace=False).astype(np.uint64) + 1
            for i, size in self.sizes.items()
        }
        grid = np.meshgrid(*self.nodes.values(), indexing="ij")
        self.axes = {
            i: _Values(axis.reshape(1, -1) % self.primes, self.primes, 0)
            for i, axis in zip(self.sizes, grid, strict=True)
        }
        self.determinant = self._constant(1, 0)
        known: dict[str, _Values] = {}
        for row in rows.values():
            row.update(
                {
                    key: known.get(str(value))
                    or known.setdefault(str(value), self._evaluated(value))
                    for key, value in row.items()
                }
            )

    def _constant(self, value: int, degree: int) -> _Values:
        column = np.array([[value % prime] for prime in self.moduli], dtype=np.uint64)
        return _Values(
            np.broadcast_to(column, (len(self.moduli), prod(self.sizes.values()))),
            self.primes,
            degree,
        )

    def _evaluated(self, polynomial: Polynomial) -> _Values:
        terms = [
            prod(
                (axis for i, axis in self.axes.items() for _ in range(exponents[i])),
                start=self._constant(int(coefficient), int(sum(exponents))),
            )
            for exponents, coefficient in polynomial.terms()
        ]
        total: _Values = sum(terms[1:], terms[0])
        return total

    def fold(self, rows: Rows, state: int, row: dict[int, Any], sources: set[int]) -> None:
        progress.report("eliminating states", self.count - len(rows), self.count)
        exits = [rate for target, rate in row.items() if target >= 0]
        pivot = sum(exits[1:], exits[0])
        self.determinant, inverse = self.determinant * pivot, pivot.inverse()
        for source in sources:
            entries = rows[source]
            factor = entries.pop(state) * inverse
            for target, value in row.items():
                if target != source:
                    entries[target] = (
                        entries[target] + factor * value if target in entries else factor * value
                    )

    def ratio(self, numerator: _Values, denominator: _Values) -> Ratio:
        return Ratio.reduced(
            self._recovered(numerator * self.determinant),
            self._recovered(denominator * self.determinant),
        )

    def _recovered(self, values: _Values) -> Polynomial:
        residues = np.stack(
            [
                self._coefficients(row, prime)
                for row, prime in zip(values.array, self.moduli, strict=True)
            ]
        )
        modulus, places = prod(self.moduli), np.argwhere(residues.any(axis=0))
        weights = np.array(
            [modulus // p * pow(modulus // p, -1, p) for p in self.moduli], dtype=object
        )
        terms = {}
        for place, whole in zip(
            places.tolist(), weights @ residues[:, *places.T].astype(object) % modulus, strict=True
        ):
            exponents = dict(zip(self.sizes, place, strict=True)) | {
                self.dropped: values.degree - sum(place)
            }
            terms[tuple(exponents.get(i, 0) for i in range(self.context.nvars()))] = (
                whole - modulus * (2 * whole > modulus)
            )
        return self.context.from_dict(terms)

    def _coefficients(self, values: Any, prime: int) -> Any:
        """The inverse of a Vandermonde matrix, along each axis in turn."""
        array = values.reshape(list(self.sizes.values()))
        for nodes in self.nodes.values():
            inverse = nmod_mat(
                [[pow(int(x), k, prime) for k in range(len(nodes))] for x in nodes], prime
            ).inv()
            columns = np.array(
                [[int(entry) for entry in row] for row in inverse.tolist()], dtype=np.uint64
            ).T
            array = (
                sum(
                    layer[..., None] * column % prime
                    for layer, column in zip(array, columns, strict=True)
                )
                % prime
            )
        return array
