"""In a sweep's folder, `sweep.json` says which sweep it is, and `progress.sqlite` holds its rows.

SQLite commits each batch whole or not at all, so a kill or a full disk loses only unfinished work.
"""

import dataclasses
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from _tddv.own_files import SWEEP_MANIFEST
from tdd import InputError, format_case, parse_case
from tdd.base.arrays import Flags
from tdd.base.errors import printable
from tdd.model.case import full_name
from tdd.reading.files import unwritable, write_atomically
from verification.results.regimes import Regimes
from verification.results.release import UNRECORDED
from verification.results.sweep import ERROR, PASSED, Job, Row

FORMAT = 1
_MANIFEST, _DATABASE = SWEEP_MANIFEST, "progress.sqlite"
_OUTPUTS = ("results.csv", "index.html", "cases")
_ELSEWHERE = "Choose another --out, or remove that folder."


@dataclasses.dataclass(frozen=True)
class Store:
    _database: sqlite3.Connection
    _manifest_path: Path
    _manifest: dict[str, Any]

    def finished(self, count: int) -> Flags:
        """Mark the parameter sets that need not run again.

        A set that ended in an error runs again, since the cause may have been elsewhere.
        """
        done = np.zeros(count, dtype=bool)
        query = "SELECT regime FROM rows WHERE json_extract(row, '$.verdict') != ?"
        for (index,) in self._database.execute(query, (ERROR,)):
            done[index] = True
        return done

    def add(self, rows: Iterable[tuple[int, Row]]) -> None:
        with self._database:
            encoded = ((index, json.dumps(row)) for index, row in rows)
            self._database.executemany("INSERT OR REPLACE INTO rows VALUES (?, ?)", encoded)

    def record_releases(self) -> dict[str, int]:
        """Count the rows that each release computed, and write the counts into the manifest."""
        query = "SELECT ifnull(json_extract(row, '$.release'), ?), count(*) FROM rows GROUP BY 1"
        counts = dict(self._database.execute(query, (UNRECORDED,)))
        _write_manifest(self._manifest_path, self._manifest | {"computed_by": counts})
        return counts

    def rows(self, *, with_passed: bool = True) -> Iterator[tuple[int, Row]]:
        chosen = "" if with_passed else "WHERE json_extract(row, '$.verdict') NOT IN (?, ?)"
        query = f"SELECT regime, row FROM rows {chosen} ORDER BY regime"
        for index, text in self._database.execute(
            query, () if with_passed else tuple(map(str, PASSED))
        ):
            yield index, json.loads(text)


@contextmanager
def opened(folder: Path, job: Job, regimes: Regimes) -> Iterator[Store]:
    """Open the folder's store, and lock it against a second run. Refuse another sweep's folder."""
    manifest = _manifest(job, regimes)
    _refuse_others(folder, manifest)  # before anything is created there
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None
    try:
        with closing(sqlite3.connect(folder / _DATABASE, timeout=0.5)) as database:
            # In the other order, two runs that start together each keep a read lock, and fail.
            database.executescript("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; COMMIT;")
            # Only under the lock is it certain whose folder this is.
            _refuse_others(folder, manifest)
            if not (folder / _MANIFEST).is_file():
                if database.execute("SELECT 1 FROM sqlite_master").fetchone():
                    raise _taken(folder, _DATABASE)
                _write_manifest(folder / _MANIFEST, manifest)
            database.execute(
                "CREATE TABLE IF NOT EXISTS rows (regime INTEGER PRIMARY KEY, row TEXT)"
            )
            yield Store(database, folder / _MANIFEST, manifest)
    except sqlite3.DatabaseError as error:
        place = printable(str(folder))
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise InputError(
                f"{place}: a sweep is running there now. Wait for it, or choose another --out."
            ) from None
        if isinstance(error, sqlite3.OperationalError):
            raise unwritable(folder / _DATABASE, error) from None
        raise InputError(f"{place}: {_DATABASE} is damaged. Delete it to start afresh.") from None


def _manifest(job: Job, regimes: Regimes) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "case": format_case(dataclasses.replace(job.base, typed_times=())),  # so 48 h equals 2 d
        "parameters": [full_name(name, job.base.layer_names) for name in job.names],
        "regimes": len(regimes),
        "values": regimes.digest(),
        "methods": list(job.methods),
        "rtol": job.rtol,
        "atol": job.atol,
    }


def _write_manifest(path: Path, manifest: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(manifest, indent=1) + "\n")


def _taken(folder: Path, name: str) -> InputError:
    place = printable(str(folder))
    return InputError(f"{place}: its file {name} does not belong to this sweep. {_ELSEWHERE}")


def _refuse_others(folder: Path, manifest: dict[str, Any]) -> None:
    place, path = printable(str(folder)), folder / _MANIFEST
    if not os.path.isfile(path):
        if taken := [name for name in _OUTPUTS if os.path.exists(folder / name)]:
            raise _taken(folder, taken[0])
        return
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise InputError(f"it has format {stored['format']}")
        # The same case may be worded differently, or have a new title.
        cases = [parse_case(m["case"]).replace({"title": ""}) for m in (stored, manifest)]
        same = {key: stored[key] == manifest[key] for key in manifest} | {
            "case": cases[0] == cases[1]
        }
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{place}: {_MANIFEST} cannot be read ({error}). {_ELSEWHERE}") from None
    if differing := [key for key, equal in same.items() if not equal]:
        raise InputError(
            f"{place}: holds a different sweep (it differs in {', '.join(differing)}). {_ELSEWHERE}"
        )
