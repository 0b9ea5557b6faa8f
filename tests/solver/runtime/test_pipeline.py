"""The solver's own way through numba's compiler, and the way round it."""

import os
import subprocess
import sys

import pytest

CODE = """
import sys
from typing import NamedTuple

import numba
import numpy as np

numba.version_info = numba.version_info._replace(short={version})
from sdalib._solver.labeling.labels import keep_best, new_layer

layer = new_layer(3, 1, 0)
layer.labels[:] = 0
layer.labels.estimate = [5, 1, 2]
assert keep_best(layer, np.zeros(4, np.int32), 3, 4.0) == 2
assert layer.labels.estimate[:2].tolist() == [1, 2]

class Theirs(NamedTuple):
    count: int
    share: float

model = numba.core.datamodel.default_manager[numba.typeof(Theirs(1, 0.5))]
assert type(model) is numba.extending.models.TupleModel
print("sdalib._solver.runtime.pipeline" in sys.modules)
"""


@pytest.mark.parametrize("version", [(0, 61), (0, 99), "numba.version_info.short"])
def test_a_kernel_compiles_with_any_numba_and_the_tuples_of_others_are_left_alone(
    tmp_path, version
):
    done = subprocess.run(
        [sys.executable, "-c", CODE.format(version=version)],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert isinstance(version, str) or done.stdout == "False\n"
