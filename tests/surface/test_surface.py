"""A program written against a release keeps working: the public surface only ever grows."""

import pytest

from tests.surface.facts import FOLDER, PARTS, broken


@pytest.mark.parametrize("part", PARTS)
def test_all_that_was_released_is_still_there(part, tmp_path):
    recorded = sorted(FOLDER.glob(f"*/{part}.txt"))
    assert recorded
    today = set(PARTS[part](tmp_path))
    for path in recorded:
        assert broken(set(path.read_text("utf-8").splitlines()), today) == [], path.parent.name


def test_the_guard_objects_to_losses_and_new_demands_only():
    released = {"solve", "solve takes plant at 0", "requires solve: plant"}
    assert broken(released, released | {"solve takes start at 1", "new", "requires new: x"}) == []
    assert broken(released, released - {"requires solve: plant"}) == []
    assert broken(released, {"solve", "solve takes plant at 1"}) == ["solve takes plant at 0"]
    assert broken(released, released | {"requires solve: start"}) == ["requires solve: start"]
