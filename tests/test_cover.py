import pytest
from oracle import assert_solves, random_problem

from homloc_ip.methods import cover


@pytest.mark.parametrize("weights", [(1, 2, 3, 5, 8), (0, 0, 1, 2.5), (1e-9, 3e-9, 1.0, 1e12)])
@pytest.mark.parametrize("few_classes", [0, 12])
def test_cover_equals_brute_force(weights, few_classes, monkeypatch):
    monkeypatch.setattr(cover, "FEW_CLASSES", few_classes)
    for seed in range(100):
        assert_solves(*random_problem(seed, 1, "volume", weights=weights), method="cover")
