"""Output is written whole or not at all, and never over an input."""

import pytest

import homloc_ip as hl
from homloc_ip.common.output import atomic_path

RING = "0 1\n1 2\n0 2\n"


@pytest.fixture
def ring(tmp_path):
    (tmp_path / "ring.txt").write_text(RING)
    return tmp_path / "ring.txt"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(ring):
    with pytest.raises(hl.InputError, match="no space"), atomic_path(ring) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert (list(ring.parent.iterdir()), ring.read_text()) == ([ring], RING)


def test_what_json_cannot_hold_writes_nothing(tmp_path):
    with pytest.raises(hl.InputError, match="meta"):
        hl.write(hl.Complex([[0]], meta={"a": {1, 2}}), tmp_path / "a.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_safe_under_any_name(homloc, ring, link):
    getattr(other := ring.with_name("other.json"), link)(ring)
    for command in ("info", "basis"):
        outcome = homloc(command, ring, "-o", other)
        assert outcome.status == 2 and "this is an input" in outcome.err
    with pytest.raises(hl.InputError, match="this is an input"):
        hl.write(hl.info(hl.read(ring)), other)
    assert ring.read_text() == RING


def test_a_file_of_weights_is_safe_too(homloc, ring):
    (weights := ring.with_name("weights.txt")).write_text("0 1 5\n")
    assert homloc("basis", ring, "--weights", weights, "-o", weights).status == 2
    assert weights.read_text() == "0 1 5\n"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent/a.json", "does not exist"), (".", "folder"), ("a.off", "cannot be saved as .off")],
)
def test_a_bad_path_is_reported_before_the_input_is_read(homloc, tmp_path, name, cause):
    outcome = homloc("basis", tmp_path / "missing.off", "-o", tmp_path / name)
    assert outcome.status == 2 and cause in outcome.err


def test_a_link_and_its_file_mode_stay(ring):
    (link := ring.with_name("link.json")).symlink_to(ring)
    ring.chmod(0o600)
    hl.write(hl.Complex([[4]]), link)
    assert link.is_symlink() and ring.stat().st_mode & 0o777 == 0o600
    assert hl.read(link).vertices.tolist() == [4]
