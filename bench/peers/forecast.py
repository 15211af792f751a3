"""Score Laborflow's forecasts beside two that an analyst could build in a day, and print the scores as CSV.

Both peers start from cohort survival: a pooled hazard by age times a multiplier for each firm, and arrivals at the
firm's own rate. They add its seasons, level and trend, and are fitted on past quarterly origins, one by a robust
ridge regression and the other by LightGBM. The score is that of docs/forecasts.md.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import lightgbm
import numpy as np

from register import NEVER, SEARCH_LIMIT, Spells, Vector, ordinal, read

STOCKS = ("employed", "unemployed")
HORIZONS = (90, 365)
YEAR = 365
AGES = np.array([0, 7, 14, 30, 60, 90, 180, 270, 365, 545, 730, 1095, 1825, 3650, NEVER])  # the edges of the bins
FIRM_EVENTS = 8
TRAINING_QUARTERS = 24
HUBER = 2.0  # errors beyond so many times their root mean square count less
RIDGE = 10.0


def cohort_change(spells: Spells, day: int, horizon: int, limit: int, first: int) -> tuple[Vector, Vector]:
    """Return each firm's expected leavers, and its expected arrivals who are still there at the horizon."""
    since = day - 4 * YEAR
    seen = (spells.start <= day) & (spells.end > since)
    spells = Spells(spells.firms, spells.firm[seen], spells.start[seen], spells.end[seen])
    entered, reached = np.maximum(since - spells.start, 0), np.minimum(spells.end, day) - spells.start
    ended = (spells.end <= day) & (reached < limit)
    exposure = np.diff([(np.minimum(reached, age) - np.minimum(entered, age)).sum() for age in AGES])
    overall = (ended.sum() + 1) / (exposure.sum() + YEAR)
    hazard = (np.histogram(reached[ended], AGES)[0] + 1) / (exposure + 1 / overall)
    summed = np.r_[0, np.cumsum(hazard * np.diff(AGES))]
    past, age = np.interp(reached, AGES, summed), day - spells.start
    expected = spells.by_firm(past - np.interp(entered, AGES, summed))
    multiplier = (spells.by_firm(ended) + FIRM_EVENTS) / (expected + FIRM_EVENTS)
    stays = np.exp(-multiplier[spells.firm] * (np.interp(age + horizon, AGES, summed) - past)) * (age + horizon < limit)
    leavers = spells.by_firm(spells.running(day) * (1 - stays))
    window = min(2 * YEAR, day - first)
    rate = spells.by_firm(spells.start > day - window) / window
    span = min(horizon, limit)
    ages = (np.arange(12) + 0.5) / 12 * span
    return leavers, rate * span * np.exp(-np.outer(multiplier, np.interp(ages, AGES, summed))).mean(axis=1)


@dataclass(frozen=True)
class Cases:
    """The firms with any stock at one origin. Inputs and changes are over the square root of employed + 1."""

    inputs: Vector
    size: Vector
    now: Vector  # by stock
    change: Vector  # by stock


def cases(register: tuple[Spells, Spells], day: int, horizon: int, first: int) -> Cases:
    columns = []
    for spells, limit in zip(register, (NEVER, SEARCH_LIMIT), strict=True):
        now = spells.stock(day)
        leavers, arrivals = cohort_change(spells, day, horizon, limit, first)
        starts = [day - round(365.25 * years) for years in (1, 2, 3)]
        seasons = [spells.stock(s + horizon) - spells.stock(s) for s in starts if s >= first] or [0 * now]
        since = max(first, day - 2 * YEAR)
        held = np.maximum(0, np.minimum(spells.end, day) - np.maximum(spells.start, since))
        gap, trend = spells.by_firm(held) / (day - since) - now, now - spells.stock(max(first, day - 90))
        columns += [leavers, arrivals, np.median(seasons, axis=0), seasons[0], gap, trend]
    stocks = np.array([spells.stock(day) for spells in register])
    change = np.array([spells.stock(day + horizon) for spells in register]) - stocks
    present, scale = stocks.sum(axis=0) > 0, np.sqrt(stocks[0] + 1)
    return Cases(
        (np.array(columns) / scale).T[present],
        np.log(scale[present]),
        (stocks / scale)[:, present],
        (change / scale)[:, present],
    )


def ridge(past: list[Cases], today: Cases, stock: int) -> Vector:
    x, y = np.vstack([c.inputs for c in past]), np.concatenate([c.change[stock] for c in past])
    weight = np.ones(len(y))
    for _ in range(10):
        slopes = np.linalg.solve((x.T * weight) @ x + RIDGE * np.eye(x.shape[1]), (x.T * weight) @ y)
        error = np.abs(y - x @ slopes) + 1e-9
        weight = np.minimum(1, HUBER * np.sqrt(np.average(error**2, weights=weight**2)) / error)
    return np.asarray(today.inputs @ slopes)


def boosted(past: list[Cases], today: Cases, stock: int) -> Vector:
    def table(c: Cases) -> Vector:
        return np.column_stack([c.inputs, c.inputs[:, 1::6] - c.inputs[:, 0::6], c.size])

    settings = {
        "objective": "huber",
        "alpha": 3.0,
        "learning_rate": 0.05,
        "num_leaves": 15,
        "min_data_in_leaf": 30,
        "num_threads": 1,
        "deterministic": True,
        "verbose": -1,
    }
    data = lightgbm.Dataset(np.vstack([table(c) for c in past]), np.concatenate([c.change[stock] for c in past]))
    return np.asarray(lightgbm.train(settings, data, num_boost_round=150).predict(table(today)))


PEERS: dict[str, Callable[[list[Cases], Cases, int], Vector]] = {"cohort_ridge": ridge, "lightgbm": boosted}


def quarters_before(day: int, quarters: int) -> int:
    """Count from the next day, so that the end of a month stays one."""
    after = date.fromordinal(day + 1)
    year, month = divmod(12 * after.year + after.month - 1 - 3 * quarters, 12)
    return date(year, month + 1, min(after.day, 28)).toordinal() - 1


def peer_scores(register: tuple[Spells, Spells], origins: list[int], horizon: int) -> Vector:
    """Return the scores by stock and peer. With no past origin to learn from, a peer forecasts no change."""
    first = int(register[0].start.min())
    at = cache(lambda day: cases(register, day, horizon, first))
    squares, unchanged = np.zeros((len(STOCKS), len(PEERS))), np.zeros((len(STOCKS), 1))
    for origin in origins:
        days = [quarters_before(origin, quarters + 1) for quarters in range(TRAINING_QUARTERS)]
        past, today = [at(day) for day in days if first + 90 <= day <= origin - horizon], at(origin)
        for stock, change in enumerate(today.change):
            unchanged[stock] += (change**2).sum()
            for i, peer in enumerate(PEERS.values()):
                forecast = np.maximum(peer(past, today, stock), -today.now[stock]) if past else 0
                squares[stock, i] += ((forecast - change) ** 2).sum()
    return np.sqrt(squares / unchanged)


def laborflow_scores(program: str, arguments: list[str]) -> dict[tuple[int, str], float]:
    with tempfile.TemporaryDirectory() as out:
        horizons = ",".join(map(str, HORIZONS))
        command = [program, "backtest", *arguments, "--horizons", horizons, "--out", out]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        with Path(out, "backtest.csv").open(newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["size"] == "all"]
    return {(int(row["horizon_days"]), row["stock"]): float(row["score"]) for row in rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="spells or events, as CSV")
    parser.add_argument("--origin", required=True, help="dates, each a year or more before the register's last")
    parser.add_argument("--roster-date", help="when the spells with no start began")
    parser.add_argument("--laborflow", default="laborflow", help="the program to compare (default: %(default)s)")
    args = parser.parse_args()
    roster = ["--roster-date", args.roster_date] if args.roster_date else []
    ours = laborflow_scores(args.laborflow, [str(args.file), "--origin", args.origin, *roster])
    register = read(args.file, ordinal(args.roster_date) if roster else None)
    out = csv.writer(sys.stdout)
    out.writerow(["horizon_days", "stock", "laborflow", *PEERS])
    for horizon in HORIZONS:
        theirs = peer_scores(register, [ordinal(day) for day in args.origin.split(",")], horizon)
        for stock, scores in zip(STOCKS, theirs, strict=True):
            out.writerow([horizon, stock, *(f"{score:.3f}" for score in (ours[horizon, stock], *scores))])


if __name__ == "__main__":
    main()
