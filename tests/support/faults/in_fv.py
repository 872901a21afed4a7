"""Realistic mistakes in `fv` alone."""

from reference_fd import equations, grid, running, sampling, solver, stepping
from reference_fd.containment import contained_fipy
from tests.support.cases import FRANZ, WORN
from tests.support.faults.planting import Fault

with contained_fipy() as fipy:
    CELL_VOLUMES = fipy.meshes.mesh.Mesh._calcCellVolumes
    CELL_DISTANCES = fipy.meshes.mesh.Mesh._calcCellDistAndVec
    TRANSIENT, SOURCE = fipy.TransientTerm._calcGeomCoeff, fipy.ImplicitSourceTerm._calcGeomCoeff

# fmt: off
FAULTS = [
    Fault("fv", "FiPy's cell volumes 1 % large", CELL_VOLUMES, "return ", "return 1.01 * "),
    Fault("fv", "FiPy's cell distances 1 % long", CELL_DISTANCES, "return ", "return 1.01 * "),
    Fault("fv", "FiPy's transient term 1 % large", TRANSIENT, "return ", "return 1.01 * "),
    Fault("fv", "FiPy's source terms 1 % large", SOURCE, "return ", "return 1.01 * "),
    Fault("fv", "diffusivity off by 0.1 %", equations.build_model,
          "partition * grid.diffusivity", "1.001 * partition * grid.diffusivity"),
    Fault("fv", "an arithmetic mean at the faces", equations.build_model,
          "harmonicFaceValue", "arithmeticFaceValue"),
    Fault("fv", "first-order boundary: no half cell above the bottom", equations.build_model,
          "unit = ", "conductivity[[c.stop - 1 for c in grid.inside]] = np.inf; unit = "),
    Fault("fv", "contact on the wrong face", grid._resistances,
          "np.cumsum([0, *mesh.counts])", "np.cumsum([0, *mesh.counts]) + [0, 1, 0, 0]"),
    Fault("fv", "partition lost from binding", equations.build_model,
          "grid.binding * partition", "grid.binding"),
    Fault("fv", "partition lost from perfusion", equations.build_model,
          "grid.perfusion * partition", "grid.perfusion", WORN.uninterrupted()),
    Fault("fv", "binding and unbinding swapped", grid.grid_of,
          "getattr(layer, name)",
          'getattr(layer, {"binding": "unbinding", "unbinding": "binding"}.get(name, name))'),
    Fault("fv", "FiPy's exchange term turned explicit by its sign", equations.build_model,
          "sink(grid.binding", "sink(-grid.binding"),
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
          "assemble_together(family, scan := MeshFamily(scan_request(request), is_scan=True))",
          "other = Request.of(case.replace({'sc.partition': 6.06}), None, None)\n"
          "        scan = MeshFamily(scan_request(other))"),
    Fault("fv", "NaN in the extrapolation", solver.extrapolate,
          "(2**_SPACE_ORDER - 1)", "np.nan"),
]
# fmt: on
