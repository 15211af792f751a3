"""Read a register as jobs and searches, by the counting rules of docs/model.md at their default settings.

The file is CSV, with the columns worker,firm,start,end or type,worker,firm,date. Corrections are not supported.
"""

import csv
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Vector = NDArray[np.float64]
Spell = tuple[int, int, str]  # start, end, firm

SEARCH_LIMIT = 365
BRIDGE = 1
NEVER = date.max.toordinal()


@dataclass(frozen=True)
class Spells:
    """The jobs, or the searches, of a register. Days are ordinals, and a spell is over on its end day."""

    firms: int
    firm: Integers
    start: Integers
    end: Integers

    def by_firm(self, values: NDArray[np.bool_] | Integers | Vector) -> Vector:
        return np.bincount(self.firm, values, self.firms).astype(np.float64)

    def running(self, day: int) -> NDArray[np.bool_]:
        return (self.start <= day) & (day < self.end)

    def stock(self, day: int) -> Vector:
        return self.by_firm(self.running(day))


def ordinal(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def contracts(path: Path, roster: int | None) -> dict[str, list[Spell]]:
    """Return each worker's contracts. A separation with no open job is one of no length."""
    found: dict[str, list[Spell]] = defaultdict(list)
    opened: dict[tuple[str, str], int] = {}
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row in sorted(rows, key=lambda row: row.get("date", "")):
        worker, firm = row["worker"], row["firm"]
        if "start" in row:
            end = ordinal(row["end"]) if row["end"] else NEVER
            start = ordinal(row["start"]) if row["start"] else min(roster or NEVER, end)
            if start != NEVER:
                found[worker].append((start, end, firm))
        elif row["type"] == "separation":
            end = ordinal(row["date"])
            found[worker].append((opened.pop((worker, firm), end), end, firm))
        else:
            opened.setdefault((worker, firm), ordinal(row["date"]))
    for (worker, firm), start in opened.items():
        found[worker].append((start, NEVER, firm))
    return found


def jobs_of(held: list[Spell]) -> list[Spell]:
    """Join one worker's contracts at a firm where they overlap or nearly touch."""
    jobs: list[Spell] = []
    for start, end, firm in sorted(held, key=lambda spell: (spell[2], spell[0])):
        if jobs and jobs[-1][2] == firm and start <= jobs[-1][1] + BRIDGE:
            jobs[-1] = (jobs[-1][0], max(end, jobs[-1][1]), firm)
        else:
            jobs.append((start, end, firm))
    return sorted(jobs)


def searches_of(jobs: list[Spell]) -> list[Spell]:
    """Return the gaps between one worker's jobs, each at the firm that was left last."""
    searches: list[Spell] = []
    _, left, last = jobs[0]
    for start, end, firm in [*jobs[1:], (NEVER, NEVER, "")]:
        if start > left + BRIDGE:
            searches.append((left, min(start, left + SEARCH_LIMIT), last))
        if end > left:
            left, last = end, firm
    return searches


def read(path: Path, roster: int | None) -> tuple[Spells, Spells]:
    """Return a register's jobs and its searches."""
    histories = [jobs_of(held) for held in contracts(path, roster).values()]
    numbers = {firm: i for i, firm in enumerate(sorted({firm for jobs in histories for _, _, firm in jobs}))}

    def table(spells: list[Spell]) -> Spells:
        columns = np.array([(numbers[firm], start, end) for start, end, firm in spells], dtype=np.int64)
        return Spells(len(numbers), *columns.reshape(-1, 3).T.copy())

    return (
        table([job for jobs in histories for job in jobs]),
        table([search for jobs in histories for search in searches_of(jobs)]),
    )
