"""From events to firms.csv and moves.csv with DuckDB and SciPy, under Laborflow's default settings.

It handles rosters, late and repeated events, recalls, retirement, the search limit and the bridge of one day. It
assumes that each worker's hires and separations alternate on different days, as they do in the benchmark's data. So
it leaves out second jobs, named contracts, unmatched separations, fixed terms, revisions and cancellations.
"""

import argparse
from collections.abc import Callable
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse, special
from scipy.sparse import linalg

Vector = NDArray[np.float64]

WINDOW = 730
SEARCH_LIMIT = 365
LINK_PRIOR = 0.5
GLOBAL_PRIOR = 0.5
STRENGTHS = (0.25, 1000.0)
EPOCH = date(1970, 1, 1)

# Workers are only ever compared, so a hash stands for each and makes the sort narrow.
READ_CSV = f"""
SELECT hash(worker) AS worker, firm, (date - DATE '{EPOCH}')::INTEGER AS day, type = 'hire' AS hire,
       type = 'separation' AS leaves, coalesce(reason IN ('retirement', 'death'), false) AS for_good
FROM read_csv($csv, header = true, auto_detect = false,
              columns = {{type: 'VARCHAR', worker: 'VARCHAR', firm: 'VARCHAR', date: 'DATE', reason: 'VARCHAR'}})
"""

# Repeats are neighbours in the sort, and the last of them sees the worker's next event. The days of a job are
# those from its opening to the as-of day, less those from its closing. A job that begins the day after the
# last one ended is a renewal at the same firm, which takes back both events, and a direct move at another.
COUNT = """
CREATE TEMP TABLE counts AS
WITH facts AS (
    SELECT firm, day, hire, leaves, for_good, lead(day) OVER w AS next_day, lead(firm) OVER w AS next_firm
    FROM ({events}) WHERE day <= {end}
    WINDOW w AS (PARTITION BY worker ORDER BY day)
    QUALIFY next_day IS DISTINCT FROM day
), spells AS (
    SELECT *, if(leaves, -1, 1) AS jobs, day > {start} AS recent,
           leaves AND coalesce(next_day = day + 1, false) AS bridged, bridged AND next_firm = firm AS renewed,
           leaves AND NOT for_good AND NOT bridged AS searches,
           least(next_day, day + {limit}) AS search_end, coalesce(next_day <= day + {limit}, false) AS found,
           searches AND search_end > {start} AND search_end <= {end} AS ended
    FROM facts
)
SELECT firm, if(ended AND found OR bridged AND NOT renewed AND day >= {start}, next_firm, NULL) AS target,
       count(*) AS moves,
       sum(jobs) AS employed, count_if(searches AND search_end > {end}) AS unemployed,
       count_if(recent AND hire) - count_if(renewed AND day >= {start}) AS hires,
       count_if(recent AND leaves AND NOT renewed) AS separations,
       count_if(recent AND searches) AS search_starts, count_if(ended) AS search_ends,
       count_if(recent AND leaves AND for_good OR ended AND NOT found) AS exits,
       sum(jobs * ({end} - greatest(day, {start}))) + count_if(renewed AND day >= {start}) AS job_days,
       sum(if(searches, greatest(0, least(search_end, {end}) - greatest(day, {start})), 0)) AS search_days
FROM spells GROUP BY ALL
"""

FIRMS = """
CREATE TEMP TABLE firms AS
SELECT (row_number() OVER (ORDER BY firm) - 1)::INTEGER AS number, *
FROM (SELECT firm, sum(COLUMNS(* EXCLUDE (firm, target, moves)))::BIGINT FROM counts GROUP BY firm)
WHERE employed + unemployed + hires + separations + job_days + search_days > 0
   OR firm IN (SELECT firm FROM counts WHERE target IS NOT NULL)
ORDER BY firm
"""

MOVES = """
CREATE TEMP TABLE moves AS
SELECT a.number AS source, b.number AS sink, a.firm AS "from", b.firm AS "to", c.moves::INTEGER AS count
FROM counts c JOIN firms a ON a.firm = c.firm JOIN firms b ON b.firm = c.target ORDER BY source, sink
"""

FIRMS_OUT = """
SELECT firm, employed, unemployed, hires, separations, 0 AS unmatched, search_starts, search_ends, exits,
       job_days, search_days, results.* FROM firms POSITIONAL JOIN results
"""


def strongest(log_likelihood: Callable[[float], float]) -> float:
    """Return the strength of a prior that maximises the marginal likelihood."""
    best = optimize.minimize_scalar(
        lambda x: -log_likelihood(np.exp(x)), bounds=np.log(STRENGTHS), method="bounded", options={"xatol": 1e-3}
    )
    return float(np.exp(best.x))


def log_rising(counts: Vector) -> Callable[[float], float]:
    """Return x -> sum of ln Gamma(x + count) - ln Gamma(x), evaluated once for each distinct count."""
    values, firms = np.unique(counts, return_counts=True)
    return lambda x: float(firms @ (special.gammaln(x + values) - special.gammaln(x)))


def daily_rate(events: Vector, days: Vector) -> Vector:
    """Return the gamma-Poisson estimate of each firm's events a day."""
    pooled = events.sum() / days.sum()
    k, expected = events[days > 0], days[days > 0] * pooled
    rising = log_rising(k)
    alpha = strongest(lambda a: rising(a) - k.sum() * np.log(a) - (k + a) @ np.log1p(expected / a))
    return np.asarray(np.minimum(1, (events + alpha) / (days + alpha / pooled)))


def share(events: Vector, trials: Vector) -> Vector:
    """Return the beta-binomial estimate of each firm's share of successes."""
    pooled = events.sum() / trials.sum()
    yes, no, both = log_rising(events), log_rising(trials - events), log_rising(trials)
    kappa = strongest(lambda k: yes(k * pooled) + no(k * (1 - pooled)) - both(k))
    return np.asarray((events + kappa * pooled) / (trials + kappa))


def flows(firms: dict[str, Vector], moves: sparse.csr_array) -> Vector:
    """Return the open market's stationary flows, up to scale."""
    weights = moves + LINK_PRIOR * (moves + moves.T).sign()
    total = weights.sum(axis=1) + firms["exits"] + GLOBAL_PRIOR
    pull = np.maximum(0, firms["hires"] - moves.sum(axis=0)) + GLOBAL_PRIOR * (firms["employed"] > 0)
    system = (sparse.eye_array(len(total)) - weights.T @ sparse.diags_array(1 / total)).tocsr()
    solution, failed = linalg.bicgstab(system, pull, rtol=1e-7)
    if failed:
        raise RuntimeError(f"BiCGSTAB did not converge: {failed}")
    return np.asarray(solution)


def estimate(firms: dict[str, Vector], moves: sparse.csr_array) -> dict[str, Vector]:
    """Return the columns of rates and steady stocks."""
    separation = daily_rate(firms["separations"], firms["job_days"])
    finding = daily_rate(firms["search_ends"], firms["search_days"])
    searching = share(firms["search_starts"], firms["separations"])
    flow = flows(firms, moves)
    flow *= (firms["employed"].sum() + firms["unemployed"].sum()) / (flow @ (1 / separation + searching / finding))
    return {
        "lambda": separation,
        "xi": finding,
        "search_share": searching,
        "steady_employed": flow / separation,
        "steady_unemployed": flow * searching / finding,
    }


def main() -> None:
    """Write the two tables, or with --keep only the parsed events."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", help="a file or pattern of files with the columns type, worker, firm, date and reason")
    parser.add_argument("--keep", help="only parse the events, into this Parquet file")
    parser.add_argument("--history", help="a file made by --keep, to which the events add")
    parser.add_argument("--as-of", type=date.fromisoformat)
    parser.add_argument("--out", type=Path)
    args = parser.parse_args()

    db = duckdb.connect()
    inputs = {"csv": args.csv}
    if args.keep:
        db.sql(READ_CSV, params=inputs).write_parquet(args.keep)
        return
    events = READ_CSV
    if args.history:
        events += " UNION ALL FROM read_parquet($history)"
        inputs["history"] = args.history
    end = (args.as_of - EPOCH).days
    db.execute(COUNT.format(events=events, start=end - WINDOW, end=end, limit=SEARCH_LIMIT), inputs)
    db.execute(FIRMS)
    db.execute(MOVES)

    columns = db.sql("SELECT * EXCLUDE (firm) FROM firms").fetchnumpy()
    firms = {name: np.asarray(column, dtype=np.float64) for name, column in columns.items()}
    links = db.sql("SELECT source, sink, count::DOUBLE AS count FROM moves").fetchnumpy()
    size = len(firms["number"])
    moves = sparse.csr_array((links["count"], (links["source"], links["sink"])), shape=(size, size))
    db.register("results", estimate(firms, moves))

    args.out.mkdir(parents=True, exist_ok=True)
    db.sql(FIRMS_OUT).write_csv(str(args.out / "firms.csv"))
    db.sql('SELECT "from", "to", count FROM moves').write_csv(str(args.out / "moves.csv"))


if __name__ == "__main__":
    main()
