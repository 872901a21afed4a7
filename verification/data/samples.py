"""This module turns result columns into samples: values of a quantity at known times and depths."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tdd import Case, InputError
from tdd.base.arrays import Flags
from tdd.base.errors import located, quoted
from tdd.model.depths import tops
from verification.data import events, meanings, repeats, scaling
from verification.data.axes import Axis, Sheet, anchor_of, depths_of, times_of
from verification.data.bare_numbers import note_bare_numbers
from verification.data.columns import Column, spelling
from verification.data.dataset import Labels
from verification.data.guesses import Doubt, Guess
from verification.data.meanings import Meaning, Sort
from verification.data.tables.refusal import Mend, Unread, typed
from verification.results.account import Account
from verification.results.comparison import Samples
from verification.results.flags import flag


@dataclass(eq=False)
class Gathered:
    """This holds the samples under each name, and the columns that they came from."""

    samples: list[Samples] = field(default_factory=list)
    columns: dict[str, list[Column]] = field(default_factory=dict)


def gather(sheet: Sheet, account: Account, runs: Labels) -> Gathered:
    """Return the samples that can be compared, and count every result column in `account`."""
    found = Gathered()
    parts: dict[str, list[Samples]] = {}
    for column in sheet.columns:
        if column.is_result:
            with located(f"column {quoted(column.name)}"):
                samples, keep = _comparable(sheet, column, account)
            numbers = sheet.numbers[column.at]
            numbers.refuse_faults(keep)  # its message names the column itself
            account.compared += int(np.sum(numbers.counted & keep))
            parts[column.name] = [*parts.get(column.name, []), samples.where(keep)]
            found.columns.setdefault(column.name, []).append(column)
    merged = [_joined(samples) for samples in parts.values()]
    if not any(samples.present.any() for samples in merged):
        raise InputError(
            "there is nothing to compare: no value at a time after 0. Add later times."
        )
    for samples in merged:
        if len(samples.time):
            found.samples.append(_at_their_events(sheet, samples, runs))
        else:
            sheet.note(f"{quoted(samples.name)} has no value to compare.")
    note_bare_numbers(sheet)
    return found


def _at_their_events(sheet: Sheet, samples: Samples, runs: Labels) -> Samples:
    """Move the times of measurements to the events that they belong to.

    A solver's times stay as they are. A solver may give the value before or after an event, and the
    comparison decides which from the values.
    """
    if not sheet.options.is_measured:
        sheet.guesses += events.rounded_to_events(sheet.case, samples)
        return samples
    samples, guesses = events.matched_to_events(sheet.case, samples, runs)
    sheet.guesses += guesses
    return samples


def _comparable(sheet: Sheet, column: Column, account: Account) -> tuple[Samples, Flags]:
    """Return a column's samples, and which of them to keep: those in the layers that it covers.

    A solver's values at t = 0 are left out, because a discretised initial state differs from
    the exact one at every jump.
    """
    numbers, meaning = sheet.numbers[column.at], _meaning_beside_depths(sheet, column)
    samples, is_row = _every_row(sheet, column, meaning)
    if (wrong := is_row & (~(samples.time >= 0) | np.isinf(samples.time))).any():
        row = samples.row[wrong][0]
        raise Unread(
            f"row {row}: the time must be a number, 0 or more.",
            f"If the row is not data, leave it out with {flag('--rows', 'FIRST-LAST')}.",
        )
    is_later = is_row & ((samples.time > 0) | sheet.options.is_measured)
    account.leave_out(int(np.sum(numbers.counted & is_row & ~is_later)), "at t = 0")
    if any(sheet.block_times):  # a block whose comment gives no time must not pass for t = 0
        repeats.refuse_unexplained(sheet, samples.where(is_row & ~is_later))
    keep = is_later
    if samples.is_profile:
        _refuse_depths_outside(sheet, column, samples, is_row)
        layers = _layers(sheet, column, meaning, samples.where(is_later))
        keep = is_later & _within(sheet.case, samples, layers)
        _leave_out_other_layers(sheet, column, samples, is_later & ~keep, layers, account)
        if len(layers) == 1 and samples.layer is None:
            samples = dataclasses.replace(samples, layer=layers[0])
    return samples, keep


def _meaning_beside_depths(sheet: Sheet, column: Column) -> Meaning:
    """Read `sc.free` without a unit as a concentration, if it varies with depth."""
    meaning, numbers = column.meaning, sheet.numbers[column.at]
    assert meaning is not None
    has_depths = bool(sheet.holding(Sort.DEPTH))
    if meaning.sort is not Sort.AMOUNT or numbers.unit or not has_depths:
        return meaning
    profile = meanings.as_profile(meaning, sheet.case)
    has_times = bool(sheet.holding(Sort.TIME))
    if profile is None or (has_times and _is_constant_at_each_time(sheet, column)):
        return meaning
    sheet.note(f"{quoted(column.name)} varies with depth, and is read as a concentration.")
    return profile


def _is_constant_at_each_time(sheet: Sheet, column: Column) -> bool:
    time, value = times_of(sheet, column, None).value, sheet.numbers[column.at].value
    known = np.isfinite(value)
    return len(np.unique(time[known])) == len(np.unique(time[known] + 1j * value[known]))


def _every_row(sheet: Sheet, column: Column, meaning: Meaning) -> tuple[Samples, Flags]:
    numbers, layer = sheet.numbers[column.at], None
    depth: Axis = sheet.constant(np.nan)
    if is_profile := meaning.sort is Sort.PROFILE:
        depth, layer = depths_of(sheet, column, meaning)
    time = times_of(sheet, column, depth if is_profile else None)
    size, of_dose = scaling.scale_of(numbers.unit, meaning, sheet.case)
    samples = Samples(
        name=column.name,
        kind=meaning.kind,
        terms=meaning.terms,
        is_profile=is_profile,
        is_rate=meaning.sort is Sort.FLUX,
        of_dose=of_dose,
        unit=(numbers.unit, size),
        layer=layer,
        row=sheet.rows,
        time=time.value,
        time_rounding=time.rounding,
        time_half_digit=np.zeros(len(sheet.rows)) + time.half_digit,
        depth=depth.value,
        depth_rounding=depth.rounding,
        value=numbers.value * size,
        rounding=numbers.rounding * size,
        present=numbers.present,
        anchor=anchor_of(sheet, column, meaning) if is_profile else 0,
    )
    return samples, numbers.present | (time.present & depth.present)


def _refuse_depths_outside(sheet: Sheet, column: Column, samples: Samples, is_row: Flags) -> None:
    bottom = tops(sheet.case)[-1]
    margin = samples.margin(bottom)
    wrong = is_row & ~((-margin <= samples.depth) & (samples.depth <= bottom + margin))
    if wrong.any():
        raise Unread(
            f"row {samples.row[wrong][0]}: the depth {samples.depth[wrong][0]:.6g} m is outside "
            f"the stack, 0 to {bottom:.6g} m.",
            f"Give its unit and direction, as in {flag('--map', 'COLUMN=depth[UNIT]')} or "
            f"{flag('--map', 'COLUMN=-depth')}, or "
            f"put x = 0 at a layer's top with {flag('--origin', 'LAYER')}.",
            _other_depth_axes(sheet, sheet.axis_column(Sort.DEPTH, column)),
        )


def _other_depth_axes(sheet: Sheet, axis: Column | None) -> Iterator[Mend]:
    origins: list[Mend] = [(), *((("--origin", name),) for name in sheet.case.layer_names[1:8])]
    yield from origins[1:]
    if axis is None or axis.meaning is None or sheet.options.matrix:
        return
    has_unit = sheet.numbers[axis.at].unit or sheet.length_unit
    for unit in [""] if has_unit else scaling.usual_units(axis.meaning, sheet.case):
        yield axis.mapped("height", unit)
        for target in ("depth", "-depth"):
            yield from (axis.mapped(target, unit) + origin for origin in origins)


def _within(case: Case, samples: Samples, layers: tuple[int, ...], *, faces: int = 1) -> Flags:
    """Mark the samples that lie in any of `layers`, or all samples if `layers` is empty.

    With `faces` = -1, samples on a layer's top or bottom face do not count.
    """
    edges = tops(case)
    margin, inside = faces * samples.margin(edges[-1]), np.full(len(samples.time), not layers)
    for layer in layers:
        inside |= (edges[layer] - margin <= samples.depth) & (
            samples.depth <= edges[layer + 1] + margin
        )
    return inside


def _layers(sheet: Sheet, column: Column, meaning: Meaning, samples: Samples) -> tuple[int, ...]:
    """Return the layers that a column is confined to, or () if it covers them all.

    A column must have values in every layer of its rows, unless its heading or a `--map` names
    layers.
    """
    case = sheet.case
    if meaning.layers or meaning.place:
        return meaning.layers
    values = {
        layer: samples.value[inside]
        for layer in range(len(case.layers))
        if (inside := _within(case, samples, (layer,), faces=-1)).any()
    }
    covered = tuple(layer for layer, found in values.items() if not np.isnan(found).all())
    if (paper := meaning.perhaps_layer) is not None:
        if set(covered) <= {paper}:
            return (paper,)
        in_paper = column.mapped(spelling(dataclasses.replace(meaning, layers=(paper,)), case))
        if not any(values[layer].any() for layer in covered if layer != paper):
            raise Unread(
                f"it is 0 outside {case.layer_names[paper]}, so its name may be the paper's "
                "symbol for the concentration in that layer, or may mean all layers.",
                f"Say which: {typed(in_paper)} or {typed(column.mapped(meaning.kind))}",
            )
        sheet.note(f"{quoted(column.name)} is read as {meaning.kind} drug in every layer.")
    if covered and len(covered) < len(values) and samples.present.all():
        mend = column.mapped(spelling(dataclasses.replace(meaning, layers=covered), case))
        names = ", ".join(case.layer_names[layer] for layer in covered)
        raise Unread(
            f"it is NaN everywhere outside {names}.",
            f"If it is defined only there, give {typed(mend)}",
        )
    return ()


def _leave_out_other_layers(
    sheet: Sheet,
    column: Column,
    samples: Samples,
    outside: Flags,
    layers: tuple[int, ...],
    account: Account,
) -> None:
    """Leave out a column's values outside its layers.

    This prevents a PASS, unless a `--map` named the layers or the values are 0, NaN or correct.
    """
    case, counted = sheet.case, sheet.numbers[column.at].counted & outside
    assert column.meaning is not None
    names = " and ".join(case.layer_names[layer] for layer in layers)
    unexplained = counted & np.isfinite(samples.value) & (samples.value != 0)
    reason = f"of {quoted(column.name)} outside {names}"
    account.leave_out(int(counted.sum()), reason)
    if unexplained.any() and not column.is_asked:
        within = dataclasses.replace(column.meaning, kind=samples.kind, layers=layers)
        remedy = (
            f"compare them with {column.flag(samples.kind)}, or leave them out with "
            f"{column.flag(spelling(within, case))}"
        )
        sheet.guesses.append(
            Guess(
                f"The values {reason} are taken not to be results.",
                Doubt.UNLESS_CONFIRMED,
                remedy=remedy,
                left_out=reason,
                evidence=[samples.where(unexplained)],
            )
        )


def _joined(parts: list[Samples]) -> Samples:
    arrays = {
        key: np.concatenate([part.arrays()[key] for part in parts]) for key in parts[0].arrays()
    }
    return dataclasses.replace(parts[0], **arrays)  # type: ignore[arg-type]
