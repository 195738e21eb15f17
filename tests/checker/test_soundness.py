"""Whatever is done to a certificate, the checker accepts no bound above the stated optimum."""

import copy
import itertools
import math
import random

import pytest
from certified import constrained_case, is_accepted, localized, stated_optimum, written
from oracle import random_case

import homloc_ip as hl

ODD_VALUES = [-1, 0, 1, 2, 10**30, -(10**30), 10**400, 0.5, math.nan, True, None, "0", [], {}]


def places(value, path=()):
    yield path, value
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def with_value(document, path, value):
    if not path:
        return value
    changed = copy.copy(document)
    changed[path[0]] = with_value(document[path[0]], path[1:], value)
    return changed


def variants(value):
    yield from ODD_VALUES
    if type(value) is int:
        yield from (value + 1, value - 1, -value, 2 * value, value // 2)
    elif isinstance(value, list):
        yield from (value[1:], value[:-1], value[::-1], value + value[:1], value + value)
    elif isinstance(value, dict):
        yield from ({k: v for k, v in value.items() if k != gone} for gone in value)
    elif isinstance(value, str):
        yield from ("class", "basis", "systole", "radius", "diameter", "branch", "packing")


def cut_with_a_gap():
    """No packing of odd cycles proves the maximum cut of a complete graph on five nodes."""
    K = hl.generate.maxcut([(u, v, 3 + (u == 0)) for u, v in itertools.combinations(range(5), 2)])
    return written(hl.localize, K)


def constrained(seed, dim, objective, **values):
    case, constraints = constrained_case(seed, dim, **values)
    return localized(case, objective, **constraints)


def basis(seed, objective, **values):
    return written(hl.basis, random_case(seed, 1, **values).complex, objective=objective)


SOURCES = {
    "loops": lambda: constrained(SEED_LOOPS, 1, "volume"),
    "packing": lambda: constrained(SEED_PACKING, 1, "volume", weights=(-4, -1, 2, 3, 7)),
    "radius": lambda: constrained(SEED_RADIUS, 1, "radius"),
    "diameter": lambda: constrained(SEED_DIAMETER, 1, "diameter"),
    "basis": lambda: basis(SEED_BASIS, "volume", weights=(-1, 2, 3, 7)),
}


@pytest.mark.parametrize("source", SOURCES)
def test_no_change_of_a_field_proves_more_than_is_true(source):
    _, tight = SOURCES[source]()
    assert is_accepted(tight) and tight["bound"] == stated_optimum(tight["problem"])
    raised = tight | {"bound": tight["bound"] + 1}
    if "parts" in tight["proof"]:
        path = "proof", "parts", 0, "bound"
        raised = with_value(raised, path, tight["proof"]["parts"][0]["bound"] + 1)
    assert not is_accepted(raised)
    for path, value in places(raised["proof"], ("proof",)):
        assert not any(is_accepted(with_value(raised, path, v)) for v in variants(value)), path
    for path, value in places(tight["problem"], ("problem",)):
        for changed in (with_value(tight, path, variant) for variant in variants(value)):
            if is_accepted(changed):
                assert changed["bound"] <= stated_optimum(changed["problem"]), path


@pytest.mark.parametrize("objective", ["volume", "diameter"])
def test_no_branch_can_be_dropped(objective):
    _, certificate = cut_with_a_gap() if objective == "volume" else SOURCES["diameter"]()
    branches = [p for p, step in places(certificate) if p[-1:] == ("rule",) and step == "branch"]
    assert branches and is_accepted(certificate)
    for path in branches:
        assert not is_accepted(with_value(certificate, (*path[:-1], "steps"), []))


def test_the_search_for_loops_proves_the_optimum_and_no_more():
    """Any sources, hints and margin are sound, and searching from every vertex is complete."""
    for seed in range(400):
        rng = random.Random(seed)
        count, size = rng.randint(3, 9), rng.randint(4, 12)
        faces = [rng.sample(range(count), rng.choice([2] * 12 + [1, 0])) for _ in range(size)]
        weights = [rng.choice([0, 1, 2, 3, 10, 11, 40, 45, 100]) for _ in faces]
        cocycles = [rng.sample(range(size), rng.randint(1, 3)) for _ in range(rng.randint(1, 4))]
        cycles = all_cycles(faces)
        cycle = rng.choice(cycles)
        parities = [len(cycle.intersection(cocycle)) % 2 for cocycle in cocycles]
        least = min(
            sum(weights[cell] for cell in other)
            for other in cycles
            if [len(other.intersection(cocycle)) % 2 for cocycle in cocycles] == parities
        )
        vertices = rng.sample(range(-1, count), count + 1)
        cut = rng.randint(0, count)
        step = {"rule": "loops", "cocycles": cocycles, "hints": [], "margin": rng.randrange(100)}
        step["rounds"] = [vertices[:cut], vertices[cut:]]
        stated = {"claim": "class", "objective": "volume", "faces": faces, "cofaces": []}
        stated |= {"cycle": sorted(cycle), "weights": weights, "forbidden": [], "required": []}
        document = {"format": "homloc-certificate", "version": 1, "scale": 1, "bound": least}
        document |= {"problem": stated, "proof": {"steps": [step]}}
        assert is_accepted(document), seed
        step["hints"] = [[rng.randrange(1 << len(cocycles)), rng.randrange(200)]] * (seed % 2)
        step["rounds"] = step["rounds"][: rng.choice([1, 2, 2])]
        assert not is_accepted(document | {"bound": least + 1}), seed


def all_cycles(faces):
    boundaries = [0]
    for ends in faces:
        boundaries += [other ^ sum(1 << end for end in ends) for other in boundaries]
    closed = (bits for bits, boundary in enumerate(boundaries) if not boundary)
    return [{cell for cell in range(len(faces)) if bits >> cell & 1} for bits in closed]
