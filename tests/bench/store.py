"""The stored rows of the benchmark, rewritten after each job so that a stopped run loses little."""

import os
import platform
import subprocess
from datetime import UTC, datetime
from hashlib import sha256

import pandas as pd

COLUMNS = [
    *("section", "problem", "kind", "orders", "machines", "typical", "solver", "limit", "seconds"),
    *("reference", "cost", "bound", "finished", "megabytes", "version", "date", "hardware"),
]


def version_of(folder):
    """The last commit that changed the folder's `sdalib/`, or else a hash of its files."""

    def git(*arguments):
        command = ["git", "-C", folder, *arguments, "--", "sdalib"]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()

    if (folder / ".git").exists() and not git("status", "--porcelain"):
        return f"commit {git('log', '-1', '--format=%H')[:7]}"
    files = sorted((folder / "sdalib").rglob("*.py"))
    return f"draft {sha256(b''.join(path.read_bytes() for path in files)).hexdigest()[:7]}"


def read(path):
    return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=COLUMNS)


class Store:
    """A file of rows, to which those measured on one `version` are added."""

    def __init__(self, path, version):
        self._path, self._version, self._rows = path, version, read(path).to_dict("records")

    def begin(self, section, resume=False):
        """Drop a section's rows, or to `resume` those of other versions. Return the problems left.

        The file keeps the dropped rows until there is a new one.
        """
        self._rows = [
            row
            for row in self._rows
            if row["section"] != section or (resume and row["version"] == self._version)
        ]
        return {row["problem"] for row in self._rows if row["section"] == section}

    def find(self, sections, problem, limit):
        """This version's run of `solve` on a problem, if one of the sections has it."""
        wanted = problem, "sdalib", limit, self._version
        for row in self._rows:
            found = row["problem"], row["solver"], row.get("limit"), row["version"]
            if row["section"] in sections and found == wanted:
                return row
        return None

    def add(self, section, rows):
        hardware = (
            f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
        )
        stamp = {"version": self._version, "date": datetime.now(UTC).date(), "hardware": hardware}
        self._rows += [stamp | row | {"section": section} for row in rows]
        table = pd.DataFrame(self._rows, columns=COLUMNS).round({"seconds": 4, "megabytes": 0})
        draft = self._path.with_suffix(".draft")
        table.to_csv(draft, index=False, float_format="%.10g", lineterminator="\n")
        draft.replace(self._path)
