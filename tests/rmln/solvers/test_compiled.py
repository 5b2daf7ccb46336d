"""A cache of compiled code saves time, and never stops a run."""

import importlib.util
import sys
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

SOURCE = """
from rmln.solvers.compiled import entry_point

@entry_point
def doubled(x):
    return 2 * x
"""


@pytest.fixture
def doubled(tmp_path):
    """Imports the function afresh, as another run would."""
    path = tmp_path / "doubling.py"
    path.write_text(SOURCE)

    def imported():
        spec = importlib.util.spec_from_file_location("doubling", path)
        module = importlib.util.module_from_spec(spec)
        sys.modules["doubling"] = module
        spec.loader.exec_module(module)
        return module.doubled

    yield imported
    del sys.modules["doubling"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("content", [b"", b"\x80\x05damaged"])
def test_a_damaged_cache_is_replaced(doubled, suffix, content):
    first = doubled()
    assert first(1) == 2
    (path,) = Path(first.stats.cache_path).glob(f"*.{suffix}")
    path.write_bytes(content)
    assert doubled()(2) == 4
    third = doubled()
    assert third(3) == 6
    assert sum(third.stats.cache_hits.values()) == 1


def test_a_cache_that_cannot_be_saved_is_done_without(doubled, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert doubled()(2) == 4
