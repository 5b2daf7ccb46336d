"""The cure for a deadlock between cffi and the garbage collector. The race itself is too rare."""

import subprocess
import sys

import pytest

#: cffi keeps each name that it has looked up in the library's own dictionary.
SCRIPT = """
import gc, mip
from mip.{solver} import {solver}lib as library
from rmln.solvers.milp import Programme

gc.disable()
create = mip.Model.__init__

def checked(*arguments, **options):
    seen.append("{destructor}" in vars(library))
    create(*arguments, **options)

seen = ["{destructor}" in vars(library)]
mip.Model.__init__ = checked
Programme("{solver}")
print(*seen)
"""


@pytest.mark.parametrize(
    ("solver", "destructor"), [("highs", "Highs_destroy"), ("cbc", "Cbc_deleteModel")]
)
def test_the_destructor_is_looked_up_before_the_first_model_exists(solver, destructor):
    script = SCRIPT.format(solver=solver, destructor=destructor)
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ran.stdout.split()[:2] == ["False", "True"]
