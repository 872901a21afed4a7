"""Summarise the residuals of all cells, for each kind of measurement."""

import math

import numpy as np

from verification.fitting import constants
from verification.fitting.error_model.pattern_tests import combined_p_value, is_misfit
from verification.fitting.intervals.cell_fit import CellFit
from verification.results.fit import ResidualSummary


def residuals_of(cell_fits: list[CellFit]) -> list[ResidualSummary]:
    by_kind: dict[tuple[str, str], list[tuple[CellFit, int]]] = {}
    for cell_fit in cell_fits:
        for at, own in enumerate(cell_fit.diagnostics):
            by_kind.setdefault((own.kind.name, own.kind.experiment), []).append((cell_fit, at))
    found = []
    for (name, experiment), places in by_kind.items():
        diagnostics = [cell_fit.diagnostics[at] for cell_fit, at in places]
        peaks = [np.abs(e.problem.measured[e.diagnostics[at].kind.rows]).max() for e, at in places]
        shares = np.concatenate([own.residuals for own in diagnostics]) / (max(peaks) or 1.0)
        rms = math.sqrt(np.mean(shares**2))
        parts = np.array([cell_fit.optimum.scales.parts[at] for cell_fit, at in places])
        constant, proportional = np.sqrt(np.mean(parts**2, axis=0)).tolist()
        p_values = [own.pattern.p_value for own in diagnostics if own.pattern.p_value is not None]
        lags = [
            s.pattern.autocorrelation for s in diagnostics if s.pattern.autocorrelation is not None
        ]
        p_value = combined_p_value(p_values) if p_values else None
        causes = [own.noise.cause for own in diagnostics if own.noise] or ["independent"]
        errors = {own.kind.error for own in diagnostics}
        found.append(
            ResidualSummary(
                quantity=name,
                experiment=experiment,
                points=len(shares),
                rms=rms,
                error=errors.pop() if len(errors) == 1 else "combined",
                constant=constant,
                proportional=proportional,
                autocorrelation=float(np.mean(lags)) if lags else None,
                p_value=p_value,
                misfit=is_misfit(p_value, rms),
                accumulates=diagnostics[0].accumulates,
                noise=max(dict.fromkeys(causes), key=causes.count),
                uneven=bool(
                    np.max(sum(own.unevenness for own in diagnostics)) > constants.UNEVEN_IS_CLEAR
                ),
                error_is_assumed=any(own.kind.assumed for own in diagnostics),
            )
        )
    return found
