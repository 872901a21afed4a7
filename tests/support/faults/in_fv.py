"""Realistic mistakes in `fv` alone."""

from reference_fd import assembly, running, sampling, solver, stepping
from tests.support.cases import FRANZ
from tests.support.faults.planting import Fault

# fmt: off
FAULTS = [
    Fault("fv", "diffusivity off by 0.1 %", assembly.face_resistances,
          "2 * per_cell(", "2.002 * per_cell("),
    Fault("fv", "first-order boundary: no half cell above the bottom", assembly.face_resistances,
          "    return resistance", "    resistance[-1] -= half[-1]\n    return resistance"),
    Fault("fv", "first-order interface: one side's width for both", assembly.face_resistances,
          "np.append(half, 0) + np.append(0, half)", "2 * np.append(half, half[-1] / 2)"),
    Fault("fv", "contact on the wrong face", assembly.face_resistances,
          "np.cumsum([0, *counts])", "np.cumsum([0, *counts]) + [0, 1, 0, 0]"),
    Fault("fv", "partition lost from binding", assembly.coefficients_of,
          ' * parameter("partition")', ""),
    Fault("fv", "binding and unbinding swapped", assembly.per_cell,
          "getattr(layer, name)",
          'getattr(layer, {"binding": "unbinding", "unbinding": "binding"}.get(name, name))'),
    Fault("fv", "FiPy's exchange term turned explicit by its sign", assembly.coefficients_of,
          '"binding": binding', '"binding": -binding'),
    Fault("fv", "explicit binding term", stepping.advance,
          "take[at] * stages", "take[at] * weights * activity"),
    Fault("fv", "implicit Euler passed off as Radau", stepping.march,
          "RADAU", "[(1.0, 1.0)]"),
    Fault("fv", "the solver returns its initial state", stepping.advance,
          "for _ in range(stretch.steps):", "for _ in ():"),
    Fault("fv", "cleared read from the top face", sampling.values,
          "states.crossed[:, -1]", "states.crossed[:, 0]", FRANZ),
    Fault("fv", "cell values placed at the faces", sampling.profiles,
          "where - 0.5", "where - 0.0"),
    Fault("fv", "sign of the bound concentration left as FiPy has it", running.run,
          "[layer.initial_bound", "[-layer.initial_bound"),
    Fault("fv", "peaks searched in another case", solver.solve,
          "assemble_together(study, scan := Study(scan_request(request), is_scan=True))",
          "other = Request.of(case.replace({'sc.partition': 6.06}), None, None)\n"
          "        scan = Study(scan_request(other))"),
    Fault("fv", "NaN in the extrapolation", solver.extrapolate,
          "(2**_SPACE_ORDER - 1)", "np.nan"),
]
# fmt: on
