"""Every name, argument, attribute and flag of every release is still there."""

import runpy
from pathlib import Path

import pytest
from released import read_json

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def now():
    return runpy.run_path(HERE / "interface.py")["interface"]()


@pytest.mark.parametrize("release", ["a0623bf", "8bd2eb7"])
def test_a_release_s_interface_is_still_offered(release, now):
    for name, old in read_json(HERE / release / "interface.json").items():
        assert name in now
        if old is not None:
            by_position = [argument for argument in old if not argument.startswith("*")]
            assert now[name][: len(by_position)] == by_position, name
            assert set(old) <= set(now[name]), name
            assert all("=" in argument for argument in set(now[name]) - set(old)), name
