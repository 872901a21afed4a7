"""Read a study file, which is TOML that lists experiments, into a `Study`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tdd import Case, InputError
from tdd.base import limits
from tdd.base.errors import located, printable, quoted, suggestion
from tdd.model import parameters
from tdd.model.casefile import example_names, load_with_guess
from tdd.reading.encodings import decode
from tdd.reading.files import read_bytes
from tdd.reading.lists import split_assignment, split_list
from tdd.reading.numerals import plain_characters
from tdd.reading.toml import check_format, flattened, parse_toml
from verification.data.options import ReadingOptions
from verification.fitting.fit import fit_options
from verification.fitting.intervals.cell_fit import FitOptions
from verification.fitting.model.parameters import Names

FORMAT, LIMIT = 1, 0.1
StudyLike = str | os.PathLike[str] | Mapping[str, Any]

_FIT_KEYS = ("free", "each", "error", "noise", "pool", "seed")
_STUDY_KEYS = ("format", "title", "case", *_FIT_KEYS, "limit", "experiment")
_TEXT_KEYS = ("origin", "matrix", "rows", "encoding")
_EXPERIMENT_KEYS = (
    *("name", "data", "case", "set", "hold_out"),
    *("map", "where", "sheet", "time", *_TEXT_KEYS),
)
_WHOLE_TABLES = ("event", "events", "rotation")  # `set` replaces these, rather than their keys
_LONGEST_NAME = 100


@dataclass(frozen=True, eq=False)
class Experiment:
    """An experiment is one `[[experiment]]` table of a study file.

    `case` includes the changes of `set`, and `fixed` lists the names that `set` changes. `place`
    names the experiment in error messages.
    """

    name: str
    place: str
    case: Case
    fixed: list[str]
    data: list[Any]
    reading: ReadingOptions
    is_held_out: bool


@dataclass(frozen=True, eq=False)
class Study:
    """A study holds the contents of its file. `case` defaults to that of the first experiment."""

    title: str
    case: Case
    experiments: list[Experiment]
    free: Names
    each: Names
    options: FitOptions
    pool: bool
    limit: float
    notes: list[str]


def read_study(source: StudyLike) -> Study:
    """Read a study from a file, or from a dict whose paths are relative to the working folder."""
    if isinstance(source, Mapping):
        return _StudyReader(Path()).study(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"it is {type(source).__name__}. Expected a file's path, or a dict.")
    text, guess = decode(read_bytes(Path(source), limits.CASE_FILE_BYTES))
    reader = _StudyReader(Path(source).parent)
    reader.note_encoding(source, guess)
    return reader.study(parse_toml(text, ("experiment",)))


class _StudyReader:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._notes: dict[str, None] = {}

    def note_encoding(self, source: object, guess: str) -> None:
        if guess:
            self._notes[f"{source}: {guess} If that is wrong, save it as UTF-8."] = None

    def study(self, document: Mapping[str, Any]) -> Study:
        if any(parameters.key_named(str(key)) == "layer" for key in document):
            raise InputError(
                'this is a case file. A study names one, as in case = "patch.toml", and lists '
                "its data under [[experiment]] headings."
            )
        given = _keys(document, _STUDY_KEYS, _EXPERIMENT_KEYS, "below an [[experiment]] heading")
        check_format(given.get("format", FORMAT), FORMAT)
        tables = parameters.listed(given.get("experiment", []))
        if not tables or not all(isinstance(table, Mapping) for table in tables):
            raise InputError('there is no experiment. Add [[experiment]], with data = "FILE".')
        limits.at_most(len(tables), limits.EXPERIMENTS, "experiments")
        case = self._case(given["case"]) if "case" in given else None
        experiments = [self._experiment(own, n, case) for n, own in enumerate(tables, 1)]
        _refuse_equal_names(experiments)
        case = case or experiments[0].case
        settings = given.get("error", "constant"), given.get("noise", "unknown")
        return Study(
            title=_text(given, "title") or case.title,
            case=case,
            experiments=experiments,
            free=_names(given, "free"),
            each=_names(given, "each"),
            options=fit_options(*settings, given.get("seed", 0)),
            pool=_switch(given, "pool"),
            limit=_limit(given.get("limit", LIMIT)),
            notes=[*self._notes],
        )

    def _experiment(self, table: Mapping[str, Any], number: int, case: Case | None) -> Experiment:
        with located(place := f"experiment {number}"):
            given = _keys(table, _EXPERIMENT_KEYS, _STUDY_KEYS, "above the first [[experiment]]")
            name = _text(given, "name")
            for heading in ("set", "map", "where"):
                inner = given.get(heading)
                if isinstance(inner, Mapping) and "hold_out" in map(
                    parameters.key_named, map(str, inner)
                ):
                    raise InputError(f"hold_out is inside {heading}. Move it up, next to data.")
            if len(name) > _LONGEST_NAME or name != printable(name):
                raise InputError(f"name must be one line of at most {_LONGEST_NAME} characters.")
        with located(place := f"experiment {quoted(name)}" if name else place):
            if "case" in given:
                case = self._case(given["case"])
            elif case is None:
                raise InputError('it has no case. Add case = "FILE" here, or at the top for all.')
            with located("set"):
                changes = _changes(given.get("set", {}), case)
                case = _changed(case, changes)
            return Experiment(
                name=name or f"experiment {number}",
                place=place,
                case=case,
                fixed=[*changes],
                data=self._data(given.get("data", [])),
                reading=_reading(given),
                is_held_out=_switch(given, "hold_out"),
            )

    def _case(self, raw: object) -> Case:
        if isinstance(raw, Case):
            return raw
        path = self._path("case", raw)
        is_example = raw in example_names() and not os.path.isfile(path)
        case, guess = load_with_guess(str(raw) if is_example else path)
        self.note_encoding(path, guess)
        return case

    def _data(self, raw: object) -> list[Any]:
        items = [raw] if hasattr(raw, "keys") else parameters.listed(raw)
        if not items:
            raise InputError('data is missing. Add data = "FILE", relative to the study.')
        return [item if hasattr(item, "keys") else self._path("data", item) for item in items]

    def _path(self, key: str, raw: object) -> Path:
        if not isinstance(raw, str | os.PathLike) or not str(raw).strip():
            raise InputError(f"{key} is {quoted(raw)}. Expected a file's name, in quotes.")
        path = self._folder / raw
        # A study that was written on Windows should open elsewhere too.
        return path if os.path.exists(path) else self._folder / str(raw).replace("\\", "/")


def _keys(
    table: Mapping[str, Any], known: Sequence[str], others: Sequence[str], their_place: str
) -> dict[str, Any]:
    found = {}
    for typed, raw in table.items():
        key = parameters.key_named(str(typed))
        if key not in known and key in others:
            raise InputError(f"{key} does not belong here. Move it {their_place}.")
        if key not in known and "set" in known and _is_of_a_case(key):
            example = f"set = {{ {quoted(typed)} = VALUE }}"
            raise InputError(f"{quoted(typed)} belongs to the case. Write it as {example}.")
        if key not in known:
            raise InputError(f"unknown key {quoted(typed)}. {suggestion(str(typed), known)}")
        if key in found:
            raise InputError(f"{key} is given twice. Keep one.")
        found[key] = raw
    return found


def _is_of_a_case(key: str) -> bool:
    return key in ("donor", "clearance", "area", "times", "body", *_WHOLE_TABLES)


def _refuse_equal_names(experiments: list[Experiment]) -> None:
    names = [experiment.name.casefold() for experiment in experiments]
    for experiment in experiments:
        if names.count(experiment.name.casefold()) > 1:
            raise InputError(f"two experiments are named {quoted(experiment.name)}. Rename one.")


def _text(given: Mapping[str, Any], key: str) -> str:
    raw = given.get(key, "")
    if isinstance(raw, bool) or not isinstance(raw, str | int | float):
        raise InputError(f"{key} is {quoted(raw)}. Expected text, in quotes.")
    return str(raw).strip()


def _switch(given: Mapping[str, Any], key: str) -> bool:
    raw = given.get(key, False)
    if not isinstance(raw, bool):
        raise InputError(f"{key} is {quoted(raw)}. Expected true or false, without quotes.")
    return raw


def _limit(raw: object) -> float:
    text = plain_characters(str(raw)).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = 0.0
    if not 0 < share < 1:
        raise InputError(f"limit is {quoted(raw)}. Expected a share between 0 and 1: 10 % is 0.1.")
    return share


def _names(given: Mapping[str, Any], key: str) -> Names:
    raw = given.get(key, [])
    if isinstance(raw, Mapping):
        return dict(flattened(raw))
    names = [] if parameters.is_none(raw) else parameters.listed(raw)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f'{key} is {quoted(raw)}. Expected names, as in ["sc.diffusivity"].')
    return names


def _changes(raw: object, case: Case) -> dict[str, Any]:
    example = '{ "sc.thickness" = "40 um" }'
    if isinstance(raw, Mapping):
        body = raw.get("body")
        is_new_body = case.body is None or (isinstance(body, Mapping) and "peripheral" in body)
        pairs = [*flattened(raw, [*_WHOLE_TABLES, "body"] if is_new_body else _WHOLE_TABLES)]
    elif all(isinstance(text, str) for text in parameters.listed(raw)):
        pairs = [split_assignment(text, "sc.thickness=40 um") for text in parameters.listed(raw)]
    else:
        raise InputError(f"it is {quoted(raw)}. Expected a table, such as {example}.")
    if len(changes := dict(pairs)) < len(pairs):
        raise InputError("a name is given twice. Keep one.")
    return changes


def _changed(case: Case, changes: Mapping[str, Any]) -> Case:
    """Apply the changes of `set` to the case. As in a case file, each value needs its unit."""
    draft = case.draft()
    for name, raw in changes.items():
        is_list = parameters.key_named(name) == "times" and isinstance(raw, str)
        draft.assign(name, split_list(raw) if is_list else raw, bare_is_si=False)
    return Case.of(draft) if changes else case


def _reading(given: Mapping[str, Any]) -> ReadingOptions:
    pairs = {}
    for key in ("map", "where"):
        raw = given.get(key, [])
        pairs[key] = dict(flattened(raw)) if isinstance(raw, Mapping) else parameters.listed(raw)
        if not all(isinstance(text, str) for text in pairs[key]):
            raise InputError(f'{key} is {quoted(raw)}. Expected {{ "COLUMN" = "VALUE" }}.')
    texts = {key: _text(given, key) or None for key in _TEXT_KEYS}
    time = "; ".join(map(str, parameters.listed(given.get("time", [])))) or None
    return ReadingOptions(is_measured=True).given(
        map=pairs["map"], where=pairs["where"], sheet=given.get("sheet"), time=time, **texts
    )
