"""The folder of a batch: each district's files, a record that lists them, and the summary."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from ..model.inputs.settings import Settings
from ..model.results.result import Result
from ..storage.atomic import write_bytes
from ..storage.drafts import JOURNALS, explained
from ..tables.design import inert
from .district import DistrictOutcome, DistrictStatus
from .last_run import EarlierDesign, earlier_of
from .names import stems_of

EARLIER = "earlier"
"""The folder for the files of districts that the latest run gave no design."""
_COLUMNS = (
    "district",
    "status",
    "cost",
    "lowest_pressure_m",
    "seconds",
    "seed",
    "evaluations",
    "start",
    "warnings",
    "ended",
    "file",
    "cause",
    "size_changes",
    "widenings",
    "sizes_used",
    "lower_bound",
    "currency",
    "capital_cost",
    "energy_cost",
)

_RECORD_SUFFIX = ".opus.json"
_FORMAT = 1


@dataclass(frozen=True)
class DistrictRecord:
    """A district's `NAME.opus.json`, as docs/formats.md describes it."""

    path: Path
    district: str
    summary: str
    """The name of the table that lists it. Another batch's files in the same folder are left alone."""
    files: Sequence[str]
    design: EarlierDesign


def _records_in(folder: Path) -> list[DistrictRecord]:
    """Read the records in a folder, and pass over any that is damaged or of a later format."""
    records = []
    for path in sorted(folder.glob(f"*{_RECORD_SUFFIX}")):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads(path.read_bytes())
            if stored["format"] == _FORMAT:
                records.append(_record_from(path, stored))
    return records


def _record_from(path: Path, stored: Mapping[str, Any]) -> DistrictRecord:
    pipes = {name: (float(size), int(option)) for name, (size, option) in stored["pipes"].items()}
    lengths = [float(length) for length in stored["lengths"]]
    splits = {
        name: (int(first), int(second), float(share))
        for name, (first, second, share) in stored.get("splits", {}).items()
    }
    heads = {name: float(head) for name, head in stored.get("heads", {}).items()}
    fingerprint = str(stored["fingerprint"] or "")
    design = EarlierDesign(fingerprint, lengths, pipes, stored.get("is_sorted", False), splits, heads)
    # These files may be moved, so a record can name nothing outside its folder.
    files = [name for name in stored["files"] if Path(name).name == name and Path(name).suffix]
    return DistrictRecord(path, stored["district"], stored["summary"], files, design)


def last_run_in(folder: Path) -> dict[str, EarlierDesign]:
    """Read each district's design. One that failed in the last run has the sizes of the run before."""
    records = [*_records_in(folder / EARLIER), *_records_in(folder)]
    return {record.district: record.design for record in records}


class Folder:
    """The output folder of one batch, and the rows of its summary so far."""

    def __init__(self, path: Path, summary: Path, names: Sequence[str], settings: Settings) -> None:
        self._path = path
        self._summary = summary
        self._stems = stems_of(names)
        self._settings = settings
        self._rows: dict[str, dict[str, object]] = {
            name: {"district": inert(name), "status": DistrictStatus.WAITING.value} for name in names
        }
        self._earlier_records = _records_in(path)

    def file(self, name: str, suffix: str) -> Path:
        return self._path / f"{self._stems[name]}{suffix}"

    def write_record(self, name: str, result: Result, files: Sequence[Path]) -> Path:
        design = earlier_of(result, self._settings)
        stored = {
            "format": _FORMAT,
            "district": name,
            "summary": self._summary.name,
            "files": [file.name for file in files],
            "fingerprint": design.fingerprint,
            "lengths": design.lengths,
            "pipes": design.pipes,
            "is_sorted": design.is_sorted,
            **({"splits": design.splits} if design.splits else {}),
            **({"heads": design.heads} if design.heads else {}),
        }
        path = self.file(name, _RECORD_SUFFIX)
        write_bytes(path, json.dumps(stored).encode())
        return path

    def retire(self, name: str, written: Collection[Path]) -> None:
        """Move aside what an earlier run wrote for this district, but for the files that this run has `written`."""
        staying = {file.name.casefold() for file in written}  # Windows and macOS ignore the case of a name
        for record in self._earlier_records:
            if record.district == name:
                self._retire_files(record, staying)

    def retire_absent_districts(self) -> list[str]:
        """Move aside the files of the districts that the last summary had and this one lacks, and list their names."""
        absent = [
            record
            for record in self._earlier_records
            if record.summary == self._summary.name and record.district not in self._stems
        ]
        for record in absent:
            self._retire_files(record, ())
        return [record.district for record in absent]

    def _retire_files(self, record: DistrictRecord, staying: Collection[str]) -> None:
        for name in (*record.files, record.path.name):
            with explained(self._path / name):
                if name.casefold() not in staying and (self._path / name).is_file():
                    self._move_aside(name)

    def _move_aside(self, name: str) -> None:
        """Move a file with any journal of its own. One that an older file has left there must not pass for that."""
        target = self._path / EARLIER
        target.mkdir(exist_ok=True)
        for part in (name, *(name + ending for ending in JOURNALS)):
            (target / part).unlink(missing_ok=True)
            with suppress(FileNotFoundError):
                (self._path / part).replace(target / part)

    def enter(self, name: str, outcome: DistrictOutcome, warnings: int, has_files: bool) -> None:
        """Fill in a district's row of the summary."""
        row: dict[str, object] = {
            "district": inert(name),
            "status": outcome.status.value,
            "seconds": _shown(outcome.seconds, 2),
            "seed": self._settings.seed,
            "start": outcome.start,
            "ended": datetime.now().astimezone().isoformat(timespec="seconds"),
            "file": inert(self.file(name, ".inp").name) if has_files else None,
            "cause": inert(" ".join(outcome.cause.splitlines())),
        }
        if (result := outcome.result) is not None:
            # The cost of a design that fails would be summed with the others.
            if outcome.status.passes:
                row["cost"] = _shown(result.cost, 2)
                row["capital_cost"] = _shown(result.capital_cost, 2)
                row["energy_cost"] = _shown(result.energy_cost, 2)
            row["lowest_pressure_m"] = _shown(result.lowest_pressure_m, 3)
            row["evaluations"] = result.run.evaluations if result.run else None
            row["warnings"] = warnings
            row["size_changes"] = result.size_changes
            row["widenings"] = result.widenings
            row["sizes_used"] = result.sizes_used
            row["lower_bound"] = _shown(result.lower_bound, 2)
            row["currency"] = inert(result.problem.currency)
        self._rows[name] = row

    def write_summary(self) -> None:
        text = io.StringIO()
        writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(self._rows.values())
        write_bytes(self._summary, text.getvalue().encode("utf-8-sig", "replace"))  # Excel needs the mark


def _shown(value: float | None, decimals: int) -> str | None:
    return None if value is None else f"{value:.{decimals}f}"
