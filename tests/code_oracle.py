"""Small CSS codes, and their cycles by brute force."""

import numpy as np


def as_integers(matrix):
    return [sum(1 << int(column) for column in np.flatnonzero(row)) for row in matrix]


def span(words):
    found = {0}
    for word in words:
        if word not in found:
            found |= {word ^ other for other in found}
    return found


def null_space(matrix):
    """Return a basis of the words that meet each row evenly."""
    pivots, basis = {}, []
    for column, syndrome in enumerate(as_integers(matrix.T)):
        word = 1 << column
        while syndrome and syndrome.bit_length() in pivots:
            other, sum_of = pivots[syndrome.bit_length()]
            syndrome, word = syndrome ^ other, word ^ sum_of
        if syndrome:
            pivots[syndrome.bit_length()] = syndrome, word
        else:
            basis.append(word)
    return basis


def as_rows(words, width):
    return np.array([[word >> at & 1 for at in range(width)] for word in words]).reshape(-1, width)


def logicals(checks, stabilizers):
    """Return a row for each word that passes `checks` and is no sum of `stabilizers`."""
    words = span(null_space(checks)) - span(as_integers(stabilizers))
    return np.array(sorted(words), np.int64)[:, None] >> np.arange(checks.shape[1]) & 1


def distance(checks, stabilizers):
    return min(logicals(checks, stabilizers).sum(axis=1), default=None)


def random_code(rng):
    """Return Hx and Hz with no symmetry to speak of, often with two different distances."""
    width = int(rng.integers(6, 21))
    hx = (rng.random((width // 2 - rng.integers(0, 2), width)) < rng.uniform(0.2, 0.5)).astype(int)
    free = as_rows(null_space(hx), width)
    return hx, rng.integers(0, 2, (max(0, len(free) - rng.integers(1, 4)), len(free))) @ free % 2


def bicycle_code(rng):
    """Return a generalized bicycle code with a logical qubit. Cyclic shifts are symmetries."""
    while True:
        size = int(rng.integers(4, 13))
        a, b = (
            sum(np.roll(np.eye(size, dtype=int), s, 1) for s in rng.choice(size, terms, False))
            for terms in rng.integers(2, 5, 2)
        )
        hx, hz = np.hstack([a, b]), np.hstack([b.T, a.T])
        if size < len(null_space(hx)) <= 14:
            return hx, hz


def shuffled(rng, *matrices):
    columns = rng.permutation(matrices[0].shape[1])
    return [rng.permutation(matrix)[:, columns] for matrix in matrices]


def mixed(rng, matrix):
    """Return dense and redundant rows with the same span."""
    lower = np.tril(rng.integers(0, 2, (len(matrix),) * 2), -1) + np.eye(len(matrix), dtype=int)
    return np.vstack([lower @ lower.T, rng.integers(0, 2, (3, len(matrix)))]) @ matrix % 2
