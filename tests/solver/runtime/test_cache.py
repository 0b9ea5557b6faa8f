"""The cache of compiled code, after an upgrade and after damage."""

import importlib
import sys

import pytest

from sdalib._solver.runtime import cache


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a compiled function anew. It adds a constant that comes from another file."""
    (tmp_path / "adder.py").write_text(
        "from amount import AMOUNT\nfrom sdalib._solver.runtime.jit import compiled\n"
        "@compiled\ndef add(x):\n    return x + AMOUNT\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(amount, release):
        (tmp_path / "amount.py").write_text(f"AMOUNT = {amount}\n")
        monkeypatch.setattr(cache, "fingerprint", lambda: release)
        for name in ("adder", "amount"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        add = importlib.import_module("adder").add
        return add(1), bool(add.stats.cache_hits), add.stats.cache_path

    return load


def test_an_upgrade_discards_what_came_from_other_files(fresh):
    assert fresh(1, "old")[:2] == (2, False)
    assert fresh(1, "old")[:2] == (2, True)
    assert fresh(5, "new")[:2] == (6, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda x: x[:60], lambda x: x[:200] + bytes(99) + x[299:]]
)
def test_a_damaged_file_is_written_again(fresh, tmp_path, suffix, damage):
    (path,) = (tmp_path / fresh(1, "same")[2]).glob(f"adder*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert fresh(1, "same")[:2] == (2, False)
    assert fresh(1, "same")[:2] == (2, True)


def test_the_fingerprint_covers_every_source_of_compiled_code(monkeypatch):
    from pathlib import Path

    read, before = Path.read_bytes, cache.fingerprint.__wrapped__()
    for name in (
        "times.py",
        "quantities.py",
        "parameters.py",
        "jit.py",
        "recurrence.py",
        "moments.py",
    ):
        monkeypatch.setattr(
            Path, "read_bytes", lambda p, name=name: read(p) + b"#" * (p.name == name)
        )
        assert cache.fingerprint.__wrapped__() != before
