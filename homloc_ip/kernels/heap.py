"""A binary min-heap in two arrays. The caller keeps its size and leaves room for a push."""

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.kernels.jit import kernel


@kernel
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add an item and return the new size."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 1
        if keys[parent] <= key:
            break
        keys[hole] = keys[parent]
        items[hole] = items[parent]
        hole = parent
    keys[hole] = key
    items[hole] = item
    return size + 1


@kernel
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Drop the least item, which stands at position 0, and return the new size."""
    size -= 1
    key, item = keys[size], items[size]
    hole, child = 0, 1
    while child < size:
        # Position `size` still holds the moving item, so the second child may always be read.
        child += keys[child + 1] < keys[child]
        if key <= keys[child]:
            break
        keys[hole] = keys[child]
        items[hole] = items[child]
        hole = child
        child = 2 * hole + 1
    keys[hole] = key
    items[hole] = item
    return size
