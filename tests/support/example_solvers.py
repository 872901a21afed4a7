"""The example solvers of the suite, and mistakes to plant in their source."""

import importlib.util
import json
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from verification.suite.catalogue import catalogue
from verification.suite.problem_file import problem_text

FOLDER = Path(__file__).parents[2] / "docs/examples/suite"
PYTHON, OCTAVE, R, FEM = "solver.py", "solver.m", "solver.R", "with_scikit_fem.py"
SATURATING = "saturating.py"


def is_installed(name):
    if name in (OCTAVE, R):
        return shutil.which("octave" if name == OCTAVE else "Rscript") is not None
    return name in (PYTHON, SATURATING) or importlib.util.find_spec("skfem") is not None


def command(path):
    if path.name == OCTAVE:
        call = "solver('{case}', {spacing}, '{out}')"
        return f'octave --no-gui --quiet --path {path.parent} --eval "{call}"'
    return f"{'Rscript' if path.name == R else sys.executable} {path} {{case}} {{spacing}} {{out}}"


def as_function(source):
    """A Python example for `check_suite`, which saves starting an interpreter for each run."""
    names = {"__name__": "example"}
    exec(source, names)
    problems = {entry.case.title: json.loads(problem_text(entry)) for entry in catalogue()}

    def solver(case, spacing):
        if not names["FEATURES"].issuperset(problems[case.title]["features"]):
            raise NotImplementedError
        return names["solve"](problems[case.title], spacing)

    return solver


class Mistake(NamedTuple):
    """`suspect` is the feature whose code it is in, or None if every case runs that code."""

    file: str
    suspect: str | None
    right: str
    wrong: str

    @property
    def source(self):
        text = (FOLDER / self.file).read_text()
        assert text.count(self.right) == 1, self
        return text.replace(self.right, self.wrong)


_HALF = 'half = self.width / (2 * partition * self.per_cell("diffusivity"))'
_FACES = "resistance = np.append(0, half) + np.append(half, 0)"
_CONTACT = '1 / self.per_cell("contact")[first_cells]'
_CLEARANCE = '1 / number(self.case["clearance"])'
_LOSSES = "binding + metabolism + perfusion"
_ARITHMETIC_MEAN = (
    f"{_FACES}; d = np.minimum(self.per_cell('diffusivity'), 1e-9) * partition; w = self.width"
    "; resistance[1:-1] = (w[1:] + w[:-1]) / (d[1:] + d[:-1])"
)
_OF_PYTHON = [
    (None, _FACES, f"{_FACES}; resistance[-1] *= 2"),  # a first-order boundary
    (None, _HALF, f"{_HALF} * 1.02"),
    (None, "rates[self.cleared] = flux[-1]", "rates[self.cleared] = -flux[-1]"),
    ("layers", _FACES, _ARITHMETIC_MEAN),
    ("layers", _FACES, f"{_FACES}; resistance[1:-1] = 2 * half[:-1] + 1e-3"),
    ("layers", 'self.per_cell("diffusivity"))', 'self.per_cell("diffusivity")[::-1])'),
    ("evaporation", "+ 1 / evaporation", "+ 1.05 / evaporation"),
    ("evaporation", "half[top] + 1 / evap", "half[top] + 1 / partition[top] / evap"),
    ("evaporation", "if top < n and (", "if not top and ("),
    ("changes", "owner[key] = value", "owner[key] = 1.05 * value"),
    ("changes", "owner[key] = value", "owner[key] = owner[key] if key == 'binding' else value"),
    ("partition", "self.free] = 1 / partition", "self.free] = partition"),
    ("partition", "(2 * partition * self", "(2 * self"),
    (
        "partition",
        'self.layer), self.per_cell("partition")',
        'self.layer), 1 / self.per_cell("partition")',
    ),
    ("partition", _CLEARANCE, f"{_CLEARANCE} / partition[-1]"),
    ("partition", "= donor or 0", "= (donor or 0) / partition[0]"),
    ("contact", _CONTACT, f"1.02 * {_CONTACT}"),
    ("contact", _CONTACT, f"0 * {_CONTACT}"),
    ("contact", _CONTACT, f"{_CONTACT} * (first_cells > 0)"),
    (
        "contact",
        f"resistance[first_cells] += {_CONTACT}",
        f"resistance[first_cells + 1] += {_CONTACT}",
    ),
    ("clearance", _CLEARANCE, f"0.98 * {_CLEARANCE}"),
    ("clearance", f"+= {_CLEARANCE}", f"= {_CLEARANCE} or resistance[-1]"),
    ("donor", "= donor or 0", "= 1.02 * (donor or 0)"),
    ("donor", _FACES, f"{_FACES}; resistance[0] *= 2"),
    ("binding", "binding, unbinding = self", "unbinding, binding = self"),
    ("binding", "rates[free, bound] += unbinding", "rates[free, bound] -= unbinding"),
    ("binding", "rates[bound, free] += binding", "rates[bound, free] += 0.98 * binding"),
    ("binding", '= self.per_cell("initial_bound")', "= 0"),
    ("metabolism", _LOSSES, "binding - metabolism + perfusion"),
    ("metabolism", _LOSSES, "binding + 1.02 * metabolism + perfusion"),
    (
        "metabolism",
        "rates[bound, bound] -= unbinding",
        "rates[bound, bound] -= unbinding + metabolism",
    ),
    ("perfusion", _LOSSES, "binding + metabolism + 2 * perfusion"),
    ("perfusion", _LOSSES, 'binding + metabolism + perfusion / self.per_cell("partition")'),
    ("stirred", "/ counts[self.layer]", "/ np.maximum(counts, 1.02)[self.layer]"),
    (
        "stirred",
        'self.per_cell("diffusivity"))',
        'np.minimum(self.per_cell("diffusivity"), 2e-11))',
    ),
    (
        "events",
        'for event in self.case["events"] if',
        'for event in self.case["events"] for _ in "12" if',
    ),
    ("events", 'for event in self.case["events"] if', 'for event in self.case["events"][1:] if'),
    ("events", '(event["fraction"] or 1)', '(1 - (event["fraction"] or 0))'),
    (
        "events",
        "state[both], top = self.start[both], 0",
        "state[both], top = 1.02 * self.start[both], 0",
    ),
    ("events", 'else event["donor"]', 'else donor + event["donor"]'),
    ("rotation", 'rotation["every"] * np', '1.02 * rotation["every"] * np'),
    ("rotation", 'np.arange(rotation["count"])', 'np.arange(min(2, rotation["count"]))'),
    ("body", 'body["clearance"] / volume', '1.02 * body["clearance"] / volume'),
    ("body", "absorbed[free] += perfusion * self.width", "pass"),
    ("body", 'part["flow"] / part["volume"]', 'part["flow"] / volume'),
]
MISTAKES = [
    *(Mistake(PYTHON, *mistake) for mistake in _OF_PYTHON),
    Mistake(SATURATING, "saturation", "bound / capacity", "free / capacity"),
    Mistake(SATURATING, "saturation", "free / solubility", "free / (1.02 * solubility)"),
    Mistake(SATURATING, "saturation", "(1 + free / km)", "(1 + free / partition / km)"),
    Mistake(SATURATING, "saturation", "(1 + free / km)", "(1 + (free + bound) / (1.05 * km))"),
    Mistake(FEM, "contact", "np.array([[1, -1], [-1, 1]])", "np.array([[1, -0.98], [-1, 1]])"),
    Mistake(FEM, "clearance", '[-1, -1] += case["c', '[-2, -2] += case["c'),
    Mistake(FEM, "partition", '(partition * per_node("diffusivity"))', 'per_node("diffusivity")'),
    Mistake(FEM, "binding", '"binding") * free -', '"binding") * free +'),
    Mistake(OCTAVE, None, "while steps < round", "while steps <= round"),
    Mistake(OCTAVE, "donor", "donor / resistance(1)", "donor / resistance(2)"),
    Mistake(OCTAVE, "metabolism", "per_cell('metabolism') + ", ""),
    Mistake(R, "partition", "free / partition", "free * partition"),
    Mistake(R, "body", "outward / volumes", "-outward / volumes"),
    Mistake(R, "contact", '1 / per_layer("contact")', '1 / rev(per_layer("contact"))'),
]
