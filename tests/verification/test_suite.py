"""`tddv suite`: the catalogue, the suspects, and solvers that misbehave."""

import json
import math
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import tdd
import verification
from tests.support import example_solvers as examples
from verification.suite.catalogue import catalogue, mistaken
from verification.suite.judge import Demands, Produced, Skipped, judge_suite
from verification.suite.problem_file import problem_text

CASES = {entry.name: entry for entry in catalogue()}
EXAMPLE = examples.as_function((examples.FOLDER / examples.PYTHON).read_text())
ONE_CASE = ("--only", "rotation", "--without", "events")


def exact(case, *names):
    solution = tdd.solve(case)
    return {"time": solution.time} | {name: solution[name] for name in names or solution.values}


def script(text):
    Path("solver.sh").write_text(text)
    return "sh solver.sh {case} {spacing} {out}"


@pytest.fixture(autouse=True)
def kept_inputs_stay_in_the_test(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temp"))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.sampled(one_in=3)
def test_a_case_verifies_has_distinct_numbers_and_shows_a_small_mistake(name):
    entry = CASES[name]
    assert verification.verify(entry.case).verdict == "PASS"
    problem = json.loads(problem_text(entry))
    numbers = [problem["donor"], problem["clearance"]]
    numbers += [value for layer in problem["layers"] for value in layer.values()]
    numbers = [n for n in numbers if isinstance(n, float) and n]
    numbers = [n for n in numbers if n != 1 or "partition" in entry.features]
    assert len(set(numbers) - {1}) == len(numbers)
    right = exact(entry.case)
    amounts = [q for q in right if q.endswith((".free", ".bound")) or q in ("cleared", "plasma")]
    for probe in entry.probes:
        wrong = exact(mistaken(entry.case, probe, 1.02))
        assert any(np.abs(wrong[q] - right[q]).max() > 0.012 * right[q].max() for q in amounts)


@pytest.mark.slow
def test_plain_second_order_solvers_pass_every_case():
    saturating = examples.as_function((examples.FOLDER / examples.SATURATING).read_text())
    linear = verification.check_suite(EXAMPLE, order=2)
    others = verification.check_suite(saturating, order=2, only="saturation")
    assert (linear.verdict, others.verdict) == ("PASS", "PASS")
    orders = [own.observed_order for own in (*linear.results, *others.results)]
    assert orders == pytest.approx([2] * len(CASES), abs=0.1)


@pytest.mark.parametrize("index", [0, 3, 9, 11, 25, 30, 38])
@pytest.mark.sampled(one_in=4)
def test_a_mistake_in_the_source_gets_its_suspect(index):
    mistake = examples.MISTAKES[index]
    suite = verification.check_suite(examples.as_function(mistake.source), order=2)
    assert (suite.verdict, suite.suspects) == ("FAIL", tuple(filter(None, [mistake.suspect])))


def test_two_mistakes_are_not_blamed_on_what_their_cases_share():
    def solver(case):
        last = case.layers[-1]
        changes = {f"{last.name}.contact": 0.95 * last.contact}
        if case.layers[0].diffusivity == math.inf:
            changes["film.thickness"] = 1.1 * case["film.thickness"]
        return exact(case.replace(changes))

    suite = verification.check_suite(solver, without="donor,saturation")
    assert suite.suspects == ("contact", "stirred")
    assert "made with skin.contact 5 % too low" in suite.reason


def test_a_mistake_within_the_tolerance_shows_as_the_mesh_is_refined():
    def solver(case, spacing):
        return EXAMPLE(case, spacing) | {"cleared": 1.006 * EXAMPLE(case, spacing)["cleared"]}

    (own,) = verification.check_suite(solver, only="rotation", without="events").results
    assert [c.name for c in own.result.checks if not c.holds] == ["the limit under refinement"]


def test_errors_of_first_and_second_order_that_cancel_are_no_mistake():
    def solver(case, spacing):
        right = exact(case, "cleared")
        return right | {"cleared": right["cleared"] * (1 + 0.03 * spacing - 0.04 * spacing**2)}

    assert verification.check_suite(solver, only="rotation", without="events").verdict == "PASS"


def test_columns_that_cannot_show_the_feature_confirm_nothing():
    suite = verification.check_suite(lambda case: exact(case, "cleared"), without="saturation")
    undecided = [own.name for own in suite.results if own.verdict != "PASS"]
    assert (suite.verdict, undecided) == (
        "INCONCLUSIVE",
        ["body", "losses-body", "binding-changes"],
    )
    assert "plasma" in suite.reason


def test_euler_steps_that_offset_the_meshs_error_have_their_order():
    def solver(case, spacing):
        right = exact(case, "cleared")
        return right | {"cleared": right["cleared"] * (1 + 0.003 * spacing - 0.004 * spacing**2)}

    spacings = [1, 0.5, 0.25]
    orders = (
        verification.check_solver(CASES["diffusion"].case, solver, spacings=spacings, order=p)
        for p in (1, 2)
    )
    assert [result.verdict for result in orders] == ["PASS", "FAIL"]


def test_a_solver_that_stops_early_or_misnames_a_column_is_told():
    def solver(case):
        columns = {name: values[:4] for name, values in exact(case).items()}
        return columns | {"Cleared_amount": -np.ones(4)}

    suite = verification.check_suite(solver, only="body")
    assert (suite.verdict, "4 of the case's 6 times" in suite.reason) == ("INCONCLUSIVE", True)
    assert "Cleared_amount" in suite.notes[0]


def test_a_slight_error_in_every_case_is_blamed_on_no_feature():
    def solver(case, spacing):
        faster = {f"{a.name}.diffusivity": 1.003 * a.diffusivity for a in case.layers}
        columns = exact(case.replace(faster))
        return columns | {"cleared": columns["cleared"] * (1 + 1e-4 * spacing**2)}

    rest = "binding,stirred,events,body,metabolism,perfusion,contact,clearance"
    suite = verification.check_suite(solver, without=rest)
    assert (suite.verdict, suite.suspects) == ("FAIL", ())


def test_a_function_may_skip_or_raise():
    def solver(case):
        if case.events:
            raise NotImplementedError
        return exact(case) if case.donor is None else 1 / 0

    suite = verification.check_suite(solver)
    assert (suite.suspects, "ZeroDivisionError" in suite.reason) == (("donor",), True)
    assert suite.skipped == tuple(name for name, entry in CASES.items() if entry.case.events)


@pytest.mark.parametrize("name", [examples.PYTHON, examples.OCTAVE, examples.R, examples.FEM])
def test_the_example_solvers_pass_as_commands(tddv, name):
    if not examples.is_installed(name):
        pytest.skip("its program is not installed")
    command = examples.command(examples.FOLDER / name)
    few = ("--only", "binding", "--without", "metabolism,perfusion,partition,stirred,changes")
    run = tddv("suite", "--run", command, "--order", 2, *few, "--json")
    assert (run.status, [own["name"] for own in run.json["results"]]) == (0, ["binding", "paper"])
    assert not list(Path("temp").iterdir())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("echo early >&2; echo 'no licence' >&2; exit 5", "exit status 5"),
        ("echo 'no licence' >&2; kill -9 $$", "signal 9"),
        ("echo 'no licence'", "wrote nothing"),
        ("echo 'no licence' >&2; echo rubbish > $3", "cannot be used"),
        ("echo 'no licence' >&2; printf 'time,x1\\n1,2\\n' > $3", '("x1"). Write SI values'),
    ],
)
def test_a_broken_run_is_told_and_can_be_repeated(tddv, text, words):
    run = tddv("suite", "--run", script(text), *ONE_CASE, "--json")
    (own,) = run.json["results"]
    assert (run.status, words in own["reason"], "no licence" in own["reason"]) == (1, True, True)
    assert json.loads(Path(shlex.split(own["command"])[2]).read_text())["name"] == "rotation"


def test_nan_is_a_fail(tddv):
    command = script(r"printf 'time,cleared\n5400,nan\n7200,nan\n' > $3")
    assert tddv("suite", "--run", command, *ONE_CASE).status == 1


def has_ended(pid_file):
    for _ in range(100):
        status = Path(f"/proc/{Path(pid_file).read_text().strip()}/stat")
        if not status.exists() or ") Z " in status.read_text():
            return True
        time.sleep(0.05)
    return False


HANGING = "sleep 300 & echo $! > child.new; mv child.new child; wait"


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="it looks for processes in /proc")
def test_a_timeout_leaves_no_process(tddv):
    run = tddv("suite", "--run", script(HANGING), *ONE_CASE, "--timeout", 1, "--jobs", 1)
    assert (run.status, "--timeout of 1 s" in run.out, has_ended("child")) == (3, True, True)


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="it looks for processes in /proc")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_process(tddv, stop):
    arguments = [sys.executable, "-m", "verification", "suite", "--run", script(HANGING)]
    with subprocess.Popen(
        [*arguments, "--jobs", "1"],
        env=os.environ | {"TMPDIR": str(Path("temp").resolve())},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not Path("child").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(stop)
    assert (process.returncode, has_ended("child"), [*Path("temp").iterdir()]) == (130, True, [])


def test_skipping_every_case_shows_nothing_in_any_output(tddv):
    run = tddv("suite", "--run", script("exit 77"), "--json", "--junit", "j", "--markdown", "m")
    assert (run.status, run.json["results"], run.json["skipped"]) == (3, [], [*CASES])
    assert ElementTree.parse("j").getroot().get("errors") == "1"
    assert Path("m").read_text().startswith("### INCONCLUSIVE")


def test_a_solver_that_is_run_by_hand(tddv, no_drawing):
    assert [tddv("suite", "--export", "cases").status for _ in range(2)] == [0, 0]
    assert Path("cases/index.html").read_text().count("Equations and conditions") == len(CASES)
    for name in ("diffusion", "layers", "contact"):
        case = tdd.load_case(f"cases/{name}.toml")
        assert case == CASES[name].case
        for spacing in (1, 0.5, 0.25):
            columns = EXAMPLE(case, spacing)
            columns["cleared"] *= 1.05 if name == "contact" else 1
            rows, header = np.column_stack([*columns.values()]), ",".join(columns)
            np.savetxt(f"cases/{name}_{spacing}.csv", rows, delimiter=",", header=header)
    Path("cases/contcat_1.csv").write_text("time,cleared\n")
    run = tddv("suite", "--results", "cases", "--order", 2, "--json", "--report", "r")
    assert (run.status, run.json["suspects"]) == (1, ["contact"])
    assert (len(run.json["skipped"]), "contcat_1.csv" in run.json["notes"][0]) == (
        len(CASES) - 3,
        True,
    )
    assert 'href="1-contact/index.html"' in Path("r/index.html").read_text()
    assert Path("r/convergence-contact.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "one of --run"),
        (("--run", "sh x"), "lacks {case} and {out}"),
        (("--run", "no-such-program {case} {out}"), "no program"),
        (("--run", "sh '{case} {out}"), "quote"),
        (("--run", "sh {case} > {out}"), "needs a shell"),
        (("--run", "sh {case} {out}", "--order", "2"), "lacks {spacing}"),
        (("--run", "sh {case} {spacing} {out}", "--spacing", "1, 1"), "spacing"),
        (("--run", "sh {case} {out}", "--without", "contcat"), '"contact"'),
        (("--run", "sh {case} {out}", "--timeout", "0"), "--timeout"),
        (("--results", "nowhere"), "no such folder"),
    ],
)
def test_bad_input_gets_one_message(tddv, arguments, words):
    assert tddv("suite", *arguments).refused(words)


def test_the_suite_advises_no_flag_of_check(tmp_path):
    (entry, *_) = catalogue()
    solution = tdd.solve(entry.case)
    rows = (f"{t:.10g},{q:.10g}\n" for t, q in zip(solution.time, solution["cleared"], strict=True))
    (tmp_path / "out.csv").write_text("time,Q\n" + "".join(rows))
    produced = Produced({1.0: tmp_path / "out.csv"})
    suite = judge_suite(
        lambda own: produced if own is entry else Skipped("not run"), Demands(None, 1e-2, 1e-6)
    )
    assert (suite.verdict, "--" in suite.reason) == ("FAIL", False)
    assert "headings: time,film.free" in suite.reason
