"""`python image_peers.py homcloud|cripser IMAGE.npy DIM` prints a peer's size and CPU seconds.

It runs in the peers' own environment, so it imports nothing of this project.
"""

import json
import sys
import time

import numpy as np


def homcloud(image: np.ndarray, dim: int) -> int:
    """Count the cells of its cycle for the longest bar."""
    from homcloud.interface import PDList

    diagrams = PDList.from_bitmap_levelset(image, type="cubical", save_boundary_map=True)
    diagram = diagrams.dth_diagram(dim)
    pair = diagram.pair(int(np.argmax(diagram.deaths - diagram.births)))
    return len(pair.optimal_1_cycle().path() if dim == 1 else pair.optimal_volume().boundary())


def cripser(image: np.ndarray, dim: int) -> None:
    """It finds the barcode alone."""
    from cripser import compute_ph

    compute_ph(image, maxdim=dim)


def main(name: str, file: str, dim: str) -> None:
    peer, image = {"homcloud": homcloud, "cripser": cripser}[name], np.load(file)
    peer(image[(slice(None, None, 3 if image.ndim > 2 else 16),) * image.ndim].copy(), int(dim))
    began = time.process_time()
    size = peer(image, int(dim))
    print(json.dumps({"size": size, "seconds": time.process_time() - began}))


if __name__ == "__main__":
    main(*sys.argv[1:])
