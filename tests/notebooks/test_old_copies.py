"""Readers' old copies of the notebooks. `make installed` runs them all to the end."""

import subprocess
import sys

from support import ROOT


def test_old_copies_run_or_say_how_to_get_a_fresh_one():
    # 02 draws on more of the book than any other, and is among the quickest.
    command = [sys.executable, ROOT / "tests" / "old_notebooks.py", "02"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count(": ran\n") == 6
    assert done.stdout.count("told to get a fresh copy") == 3


def test_a_copy_of_06_with_its_own_book_says_how_to_get_a_fresh_one(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "__init__.py").touch()
    # Its first two imports from the library.
    (tmp_path / "book" / "scaling.py").write_text(
        "from sdalib import Evaluation, Problem, solve\n"
        "from sdalib._model.timing import timing_of\n"
    )
    command = [sys.executable, "-c", "from book import scaling"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    last = done.stderr.splitlines()[-1]
    assert last.startswith("ImportError") and last.endswith("sdalib notebooks NEW_FOLDER")
