"""Finding the first subcomplex, in a growing sequence, that carries a class."""

import numpy as np

from homloc_ip.common.arrays import Ints, Mask, Words
from homloc_ip.kernels.jit import kernel, scalar_kernel
from homloc_ip.kernels.sparse_matrix import Csr


@scalar_kernel
def cells_by_last_vertex(
    vertices: Ints, star_starts: Ints, stars: Ints, sizes: Ints, allowed: Mask
) -> Ints:
    """Return the allowed cells that `vertices` span, in the order that they become complete."""
    seen = np.zeros(len(sizes), np.uint8)
    cells = np.empty(len(sizes), np.int64)
    count = 0
    for vertex in vertices:
        for at in range(star_starts[vertex], star_starts[vertex + 1]):
            cell = stars[at]
            seen[cell] += 1
            if seen[cell] == sizes[cell] and allowed[cell]:
                cells[count] = cell
                count += 1
    return cells[:count]


@kernel
def stack_faces_on_classes(cells: Ints, boundary: Csr, phi: Csr) -> tuple[Ints, Ints]:
    """Build one row for each cell: its classes, then its faces, numbered as they first appear."""
    face_starts, faces, face_count = boundary
    class_starts, classes, class_count = phi
    starts = np.zeros(len(cells) + 1, np.int64)
    for row, cell in enumerate(cells):
        size = face_starts[cell + 1] - face_starts[cell]
        starts[row + 1] = starts[row] + size + class_starts[cell + 1] - class_starts[cell]
    entries = np.empty(starts[-1], np.int32)
    number = np.full(face_count, -1, np.int32)
    top, fresh = 0, class_count
    for cell in cells:
        for at in range(class_starts[cell], class_starts[cell + 1]):
            entries[top] = classes[at]
            top += 1
        for at in range(face_starts[cell], face_starts[cell + 1]):
            if number[faces[at]] < 0:
                number[faces[at]] = fresh
                fresh += 1
            entries[top] = number[faces[at]]
            top += 1
    return starts, entries


@kernel
def _lowest_bit(vector: Words) -> int:
    for word in range(len(vector)):
        if vector[word]:
            bit = 0
            while not (vector[word] >> np.uint64(bit)) & np.uint64(1):
                bit += 1
            return 64 * word + bit
    return -1


@kernel
def _reduce(vector: Words, span: Words, slot: Ints) -> int:
    """Reduce `vector` in place by an echelon basis; return its lowest bit left, or -1."""
    while True:
        bit = _lowest_bit(vector)
        if bit < 0 or slot[bit] < 0:
            return bit
        for word in range(len(vector)):
            vector[word] ^= span[slot[bit], word]


@scalar_kernel
def edges_until_spanned(edges: Ints, ends: Ints, count: int, phi: Words, target: Words) -> Ints:
    """Add `edges` in order until their loops span the nonzero class `target`.

    Returns those that joined two trees or closed a loop of a new class, or none at all if the
    target is never spanned. Each vertex keeps the class of the path to its union-find parent.
    """
    words = len(target)
    parent = np.full(count, -1, np.int32)
    to_parent = np.zeros((count, words), np.uint64)
    span = np.empty((min(64 * words, len(edges)), words), np.uint64)
    slot = np.full(64 * words, -1, np.int64)
    rest, loop = target.copy(), np.empty(words, np.uint64)
    kept = np.empty(len(edges), np.int64)
    kept_count = rank = 0
    for edge in edges:
        for word in range(words):
            loop[word] = phi[edge, word]
        root = other = -1
        for side in range(2):
            other, root = root, ends[edge, side]
            while parent[root] >= 0:
                for word in range(words):
                    loop[word] ^= to_parent[root, word]
                root = parent[root]
        if root != other:
            if parent[root] > parent[other]:  # a root holds minus the size of its tree
                root, other = other, root
            parent[root] += parent[other]
            parent[other] = root
            for word in range(words):
                to_parent[other, word] = loop[word]
            kept[kept_count] = edge
            kept_count += 1
            continue
        trivial = True
        for word in range(words):
            trivial &= loop[word] == 0
        if trivial:
            continue
        bit = _reduce(loop, span, slot)
        if bit >= 0:
            for word in range(words):
                span[rank, word] = loop[word]
            slot[bit] = rank
            rank += 1
            kept[kept_count] = edge
            kept_count += 1
            if _reduce(rest, span, slot) < 0:
                return kept[:kept_count]
    return kept[:0]
