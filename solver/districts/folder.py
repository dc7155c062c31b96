"""The folder of a batch: each district's files, a record that lists them, and the summary."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from ..model.inputs.settings import Settings
from ..model.result import Result
from ..storage.atomic import write_bytes
from ..storage.drafts import JOURNALS, explained
from ..tables.design import inert
from .district import DistrictOutcome, DistrictStatus
from .last_run import Earlier, earlier_of
from .names import stems_of

EARLIER = "earlier"
"""The folder for the files of districts that have no design today."""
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
)

_RECORD, _FORMAT = ".opus.json", 1


@dataclass(frozen=True)
class DistrictRecord:
    path: Path
    district: str
    summary: str
    """The name of the table that lists it. Another batch's files in the same folder are left alone."""
    files: Sequence[str]
    earlier: Earlier


def _records_in(folder: Path) -> list[DistrictRecord]:
    """Without any that is damaged, or of a later format."""
    records = []
    for path in sorted(folder.glob(f"*{_RECORD}")):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            held = json.loads(path.read_bytes())
            pipes = {name: (float(size), int(option)) for name, (size, option) in held["pipes"].items()}
            lengths = [float(length) for length in held["lengths"]]
            earlier = Earlier(held["fingerprint"], lengths, pipes, held.get("is_sorted", False))
            files = [name for name in held["files"] if Path(name).name == name and Path(name).suffix]
            if held["format"] == _FORMAT:
                records.append(DistrictRecord(path, held["district"], held["summary"], files, earlier))
    return records


def last_run_in(folder: Path) -> dict[str, Earlier]:
    """By district. One that failed in the last run has the sizes of the run before."""
    return {record.district: record.earlier for own in (folder / EARLIER, folder) for record in _records_in(own)}


class Folder:
    def __init__(self, path: Path, summary: Path, names: Sequence[str], settings: Settings) -> None:
        self.path, self.summary, self.stems, self._settings = path, summary, stems_of(names), settings
        self.rows: dict[str, dict[str, object]] = {
            name: {"district": inert(name), "status": DistrictStatus.WAITING.value} for name in names
        }
        self._records = _records_in(path)

    def file(self, name: str, suffix: str) -> Path:
        return self.path / f"{self.stems[name]}{suffix}"

    def write_record(self, name: str, design: Result, files: Sequence[Path]) -> Path:
        held = {"format": _FORMAT, "district": name, "summary": self.summary.name, "files": [f.name for f in files]}
        held.update(asdict(earlier_of(design, self._settings)))
        write_bytes(self.file(name, _RECORD), json.dumps(held).encode())
        return self.file(name, _RECORD)

    def retire(self, name: str, today: Collection[Path] = ()) -> None:
        """Move aside what an earlier run wrote for this district, and today's did not."""
        for record in (record for record in self._records if record.district == name):
            self._move(record, {file.name.casefold() for file in today})

    def retire_the_absent(self) -> list[str]:
        """Likewise for the districts that the last summary had and this one lacks, whose names it returns."""
        absent = [own for own in self._records if own.summary == self.summary.name and own.district not in self.stems]
        for record in absent:
            self._move(record, ())
        return [record.district for record in absent]

    def _move(self, record: DistrictRecord, staying: Collection[str]) -> None:
        for name in (own for own in (*record.files, record.path.name) if own.casefold() not in staying):
            with explained(self.path / name):
                if (self.path / name).is_file():
                    (self.path / EARLIER).mkdir(exist_ok=True)
                    for own in (name, *(name + ending for ending in JOURNALS)):
                        (self.path / EARLIER / own).unlink(missing_ok=True)
                        with suppress(FileNotFoundError):
                            (self.path / own).replace(self.path / EARLIER / own)

    def enter(self, name: str, outcome: DistrictOutcome, warnings: int, has_files: bool) -> None:
        row: dict[str, object] = {
            "district": inert(name),
            "status": outcome.status.value,
            "seconds": _shown(outcome.seconds, 2),
            "seed": self._settings.seed,
            "start": outcome.start,
            "ended": datetime.now().astimezone().isoformat(timespec="seconds"),
            "cause": inert(" ".join(outcome.cause.splitlines())),
        }
        if (design := outcome.design) is not None:
            # The cost of a design that fails would be summed with the others.
            row["cost"] = _shown(design.cost, 2) if outcome.status.passes else None
            row["lowest_pressure_m"] = _shown(design.lowest_pressure_m, 3)
            row.update(evaluations=design.run and design.run.evaluations, warnings=warnings)
        self.rows[name] = {**row, "file": inert(self.file(name, ".inp").name) if has_files else None}

    def write_summary(self) -> None:
        text = io.StringIO()
        writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(self.rows.values())
        write_bytes(self.summary, text.getvalue().encode("utf-8-sig", "replace"))  # Excel needs the mark


def _shown(value: float | None, decimals: int) -> str | None:
    return None if value is None else f"{value:.{decimals}f}"
