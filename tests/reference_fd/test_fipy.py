"""FiPy's traps: each is shown to be real, and to be avoided."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest

import reference_fd
import tdd
from reference_fd import assembly
from reference_fd.containment import contained_fipy
from reference_fd.mesh import Mesh
from tdd import Case, Layer
from tests.support.cases import PATCH


def test_exchange_terms_stay_implicit_only_with_the_sign_turned():
    with contained_fipy() as fipy:
        mesh = fipy.Grid1D(nx=3)
        c, b = (fipy.CellVariable(mesh=mesh, value=value) for value in (0.0, 1.0))
        source = fipy.ImplicitSourceTerm
        free = fipy.TransientTerm(var=c) == source(0.9, var=b) - source(0.2, var=c)
        bound = fipy.TransientTerm(var=b) == source(0.2, var=c) - source(0.9, var=b)
        (free & bound).solve(dt=3.0, solver=fipy.LinearLUSolver())
        assert abs(c.value[0] + b.value[0] - 1) > 0.1

    case = Case((Layer("a", 3, 1, binding=0.2, unbinding=0.9, initial_bound=1),), 0)
    (operator,) = assembly.assemble([(case, Mesh([3], np.ones(3)))])
    assert (operator.binding.tolist(), operator.unbinding.tolist()) == ([0.2] * 3, [0.9] * 3)


def test_the_harmonic_mean_is_cut_off_below_1e_20_unless_it_is_scaled():
    with contained_fipy() as fipy:
        tiny = fipy.CellVariable(mesh=fipy.Grid1D(nx=2), value=1e-21)
        assert tiny.harmonicFaceValue.value[1] == 0
    case = Case((Layer("a", 2.0, 1e-18, partition=1e-3, initial_free=1),), 0)
    (operator,) = assembly.assemble([(case, Mesh([2], np.ones(2)))])
    assert operator.conductance.tolist() == pytest.approx([0, 1e-21, 0], rel=1e-14, abs=0)


def test_a_slow_leak_does_not_freeze():
    case = Case((Layer("a", 1e-4, 1e-10, initial_free=1),), clearance=1e-15)
    assert reference_fd.solve(case, [1.0, 50.0])["cleared"] == pytest.approx(
        [1e-15, 5e-14], 1e-6, 0
    )


def test_the_operator_is_assembled_once_for_the_answer_and_its_peaks(monkeypatch):
    meshes, assemble = [], assembly.assemble
    monkeypatch.setattr(assembly, "assemble", lambda *a: meshes.append(len(a[0])) or assemble(*a))
    reference_fd.solve(PATCH, np.geomspace(100, 1e5, 30)).peak("cleared")
    assert meshes == [6]


def test_contact_and_clearance_on_a_uniform_grid():
    layers = (Layer("a", 4.0, 0.5, partition=3, contact=0.7), Layer("b", 4.0, 2.0, contact=0.3))
    (operator,) = assembly.assemble([(Case(layers, 0.11, donor=1), Mesh([4, 4], np.ones(8)))])
    expected = 1 / 0.7 + 4 / 1.5 + 1 / 0.3 + 4 / 2 + 1 / 0.11
    assert (1 / operator.conductance).sum() == pytest.approx(expected, rel=1e-14)
    assert 1 / operator.conductance[4] == pytest.approx(0.5 / 1.5 + 1 / 0.3 + 0.5 / 2)


def test_integer_values_do_not_make_integer_variables():
    case = Case((Layer("a", 1, 1, 2, 3, initial_bound=1),), clearance=1, times=(1, 2))
    expected = tdd.solve_exact(case)["cleared"]
    assert reference_fd.solve(case)["cleared"] == pytest.approx(expected, rel=1e-5)


HOST = """
import logging, os, sys, warnings
logging.basicConfig(level=logging.DEBUG)
warnings.simplefilter("error")
before = list(sys.argv), dict(os.environ)
import reference_fd, tdd
assert "fipy" not in sys.modules
print(reference_fd.solve(tdd.load_case("paper")).fraction("cleared")[-1].round(4))
assert (sys.argv, dict(os.environ)) == before
assert sys.modules["fipy"].solvers.solver_suite == "scipy"
assert logging.getLogger("fipy").level == logging.NOTSET
"""


@pytest.mark.slow
def test_a_host_scripts_arguments_environment_and_logging(tmp_path):
    (tmp_path / "host.py").write_text(HOST)
    (tmp_path / "petsc4py.py").write_text("def init(): raise SystemExit('PETSc was preferred')")
    odd = {
        "FIPY_SOLVERS": "trilinos",
        "FIPY_LOG_CONFIG": "missing.json",
        "FIPY_INLINE": "1",
        "FIPY_DISPLAY_MATRIX": "terms",
        "FIPY_DEFAULT_CRITERION": "nonsense",
        "PRIVATE": "do-not-log-this",
    }
    command = [sys.executable, "host.py", "--cache-dir=x", "--inline", "--petsc"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | odd, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "0.9814\n"), done.stderr
    assert "do-not-log-this" not in done.stderr
    assert all(line.startswith("DEBUG:") for line in done.stderr.splitlines())  # as it asked for


def test_after_the_first_import_nothing_of_the_hosts_is_touched(monkeypatch):
    with contained_fipy() as fipy:
        monkeypatch.setattr(fipy, "LinearLUSolver", None)  # as if the host had chosen others
    monkeypatch.setenv("FIPY_DEFAULT_CRITERION", "nonsense")
    seen, build = [], assembly.build_model
    before = sys.argv, dict(os.environ), list(warnings.filters)

    def watched(*arguments):
        seen.append((sys.argv, dict(os.environ), list(warnings.filters)))
        return build(*arguments)

    monkeypatch.setattr(assembly, "build_model", watched)
    assert reference_fd.solve(PATCH).converged
    assert seen == [before]


def test_the_hosts_choice_of_solvers_reaches_the_first_import(tmp_path):
    (tmp_path / "fipy.py").write_text("import os; suite = os.environ['FIPY_SOLVERS']")
    host = "from reference_fd.containment import *\nwith contained_fipy() as f: print(f.suite)"
    chosen = os.environ | {"FIPY_SOLVERS": "petsc"}
    printed = subprocess.check_output([sys.executable, "-c", host], cwd=tmp_path, env=chosen)
    assert printed == b"petsc\n"
