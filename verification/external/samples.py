"""Another solver's results as samples: values of one quantity at known times and depths."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tdd import Case, InputError
from tdd.base.arrays import Integers
from tdd.base.errors import located, quoted, suggestion
from tdd.model.depths import locate, tops
from tdd.reading import units
from verification.external.meanings import Meaning, scale_of
from verification.external.printed import Numbers
from verification.results.comparison import Samples


@dataclass(frozen=True)
class Frame:
    """What the columns do not say: the layer whose top is x = 0, and the time of a lone profile."""

    origin: str | None = None
    time: float | None = None
    heading_time_unit: str = ""

    def offset(self, case: Case) -> float:
        if self.origin is None:
            return 0.0
        names = [name.casefold() for name in case.layer_names]
        if self.origin.casefold() not in names:
            hint = suggestion(self.origin, case.layer_names)
            raise InputError(f"--origin: {quoted(self.origin)} is not a layer. {hint}")
        return tops(case)[names.index(self.origin.casefold())]


Columns = Sequence[tuple[Meaning, Numbers]]


def gather(
    case: Case, columns: Columns, rows: Integers, frame: Frame
) -> tuple[list[Samples], list[str]]:
    """The samples that can be compared, and notes on what was assumed or left out."""
    axes = {kind: _axis(kind, columns, case) for kind in ("time", "depth")}
    grouped: dict[str, list[Samples]] = {}
    is_relative = case.concentration == "relative"
    bare = {
        quoted(m.name): None for m, _ in columns if not (m.unit or (m.is_profile and is_relative))
    }
    notes = {f"Read as SI, having no unit: {', '.join(bare)}.": None} if bare else {}
    for meaning, numbers in columns:
        if meaning.is_axis:
            continue
        with located(f"column {quoted(meaning.name)}"):
            found = _samples(case, meaning, numbers, axes, rows, frame)
            kept, remarks = _comparable(case, found)
        notes |= dict.fromkeys(remarks)
        grouped.setdefault(meaning.name, []).append(kept)
    merged = [_joined(parts) for parts in grouped.values()]
    if not any(samples.present.any() for samples in merged):
        raise InputError("there is nothing to compare: no value at a time after 0. Export some.")
    notes |= {f"{quoted(s.name)} has no value to compare.": None for s in merged if not len(s.time)}
    return [samples for samples in merged if len(samples.time)], list(notes)


def _axis(kind: str, columns: Columns, case: Case) -> Numbers | None:
    found = [(meaning, numbers) for meaning, numbers in columns if meaning.kind == kind]
    if len(found) > 1:
        names = " and ".join(quoted(meaning.name) for meaning, _ in found)
        raise InputError(
            f"{names} are each a {kind}. Drop one, as in --map '{found[1][0].name}=ignore'."
        )
    for meaning, numbers in found:
        with located(f"column {quoted(meaning.name)}"):
            size = scale_of(meaning, case)[0]
        return Numbers(numbers.value * size, numbers.rounding * size, numbers.present)
    return None


def _samples(
    case: Case,
    meaning: Meaning,
    numbers: Numbers,
    axes: Mapping[str, Numbers | None],
    rows: Integers,
    frame: Frame,
) -> Samples:
    def constant(value: float) -> Numbers:
        return Numbers.unrounded(np.full(len(rows), value))

    time = constant(_heading_time(meaning.time, frame)) if meaning.time else axes["time"]
    if time is not None and frame.time is not None:
        raise InputError("it has its own times, so --time does not apply. Drop the flag.")
    if time is None:
        if frame.time is None and len(case.times or ()) != 1:
            raise InputError(
                "no time is given. Name the column, as in --map 'COLUMN=time[min]', or for one "
                "profile give --time '2 h'."
            )
        time = constant(frame.time if frame.time is not None else (case.times or (0,))[0])
    layer, depth = meaning.layer, axes["depth"]
    if not meaning.is_profile:
        depth = constant(np.nan)
    elif meaning.place.casefold().endswith((".top", ".bottom")):
        face = locate(case, meaning.place)
        layer, depth = int(face.layer[0]), constant(face.metres(case)[0])
    elif meaning.place:
        depth = constant(_measure("the depth", meaning.place, units.LENGTH) + frame.offset(case))
    elif depth is None:
        raise InputError(
            "a concentration needs a depth. Name the column, as in --map 'COLUMN=depth[um]', "
            f"or the place, as in --map '{meaning.name}={meaning.kind}@50um'."
        )
    else:
        depth = depth._replace(value=depth.value + frame.offset(case))
    size, of_dose = scale_of(meaning, case)
    return Samples(
        meaning.name,
        meaning.kind,
        of_dose,
        (meaning.unit, size),
        layer,
        rows,
        *time[:2],
        *depth[:2],
        numbers.value * size,
        numbers.rounding * size,
        numbers.present,
    ).where(numbers.present | time.present)


def _heading_time(text: str, frame: Frame) -> float:
    has_unit = text[-1].isalpha()
    return _measure(
        "the time", text if has_unit else f"{text} {frame.heading_time_unit or 's'}", units.TIME
    )


def _measure(what: str, text: str, kind: units.Kind) -> float:
    try:
        return units.measure(text, kind).value
    except InputError as error:
        raise InputError(f"{what} is {quoted(text)}, {error}") from None


def _comparable(case: Case, samples: Samples) -> tuple[Samples, list[str]]:
    """Without t = 0, where a discrete start differs at every jump, and without other layers."""
    notes = []
    if (wrong := ~(samples.time >= 0) | np.isinf(samples.time)).any():
        raise InputError(f"row {samples.row[wrong][0]}: the time must be a number, 0 or more.")
    if samples.is_profile:
        edges = tops(case)
        margin = samples.margin(edges[-1])
        if (wrong := ~((-margin <= samples.depth) & (samples.depth <= edges[-1] + margin))).any():
            raise InputError(
                f"row {samples.row[wrong][0]}: the depth {samples.depth[wrong][0]:.6g} m is "
                f"outside the stack, 0 to {edges[-1]:.6g} m. Give its unit, as in "
                "--map 'x=depth[um]', or put x = 0 at a layer's top with --origin LAYER."
            )
        if samples.layer is not None:
            top, bottom = edges[samples.layer : samples.layer + 2]
            inside = (top - margin <= samples.depth) & (samples.depth <= bottom + margin)
            if not inside.all():
                name = case.layer_names[samples.layer]
                notes.append(f"{quoted(samples.name)} is compared only within {name}.")
            samples = samples.where(inside)
    keep = (samples.time > 0) | (np.isnan(samples.value) & samples.present)
    if not keep.all():
        notes.append("Values at t = 0 are not compared.")
    return samples.where(keep), notes


def _joined(parts: list[Samples]) -> Samples:
    arrays = {
        key: np.concatenate([part.arrays()[key] for part in parts]) for key in parts[0].arrays()
    }
    return dataclasses.replace(parts[0], **arrays)  # type: ignore[arg-type]
