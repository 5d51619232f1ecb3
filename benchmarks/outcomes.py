"""Outcomes, through a real server on SQLite and on Postgres: what they show, and what keeping answers costs.

python -m benchmarks.outcomes --data DIR
"""

import shutil
import statistics
import tempfile
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
from scipy.special import expit, logit

from benchmarks import mixed, serving
from benchmarks.harness import add_selection, argument_parser, print_table, timed
from tests.service.harness import Server, Service
from tests.service.postgres import running_postgres
from wsvm import Client, WSVMClassifier, WSVMWarning
from wsvm.base.arrays import Floats, Ints
from wsvm_service.store.answers.keeping import Answered, keep
from wsvm_service.store.database import Database
from wsvm_service.store.schema import answers

TRAINING_ROWS, FEWEST_UNSEEN, MOST_UNSEEN = 3_000, 1_400, 20_000
PERIODS, ROWS_A_PERIOD, RECALIBRATION_ROWS, RECALIBRATIONS = 20, 1_000, 500, 20
# One has categories. The other has only numbers, so its requests are predicted together.
TIMED = ("adult", "phoneme")
YEAR_START, YEAR = 1_735_689_600, 365 * 86_400


class Case(NamedTuple):
    """A model of a real table of two classes, and rows that it has not seen. Class 1 is the rarer."""

    name: str
    model: WSVMClassifier
    X: pd.DataFrame
    y: Ints

    def doubled(self) -> Floats:
        """Chances of drawing each row, by which class 1 is twice as common, or at most 80%."""
        share = self.y.mean()
        wanted = min(2 * share, 0.8)
        return np.where(self.y, wanted / share, (1 - wanted) / (1 - share)) / len(self.y)


def cases(data: Path, names: tuple[str, ...] | None) -> Iterator[Case]:
    for name, frame in mixed.load(data).items():
        n_training = min(TRAINING_ROWS, len(frame) // 2)
        if names and name not in names:
            continue
        if frame["label"].nunique() == 2 and len(frame) - n_training >= FEWEST_UNSEEN:
            frame = frame.sample(frac=1, random_state=0)[: n_training + MOST_UNSEEN]
            X, y = frame.drop(columns="label"), (frame["label"] != frame["label"].mode()[0]).to_numpy() * 1
            model = WSVMClassifier().fit(X[:n_training], y[:n_training])
            yield Case(name, model, X[n_training:].reset_index(drop=True), y[n_training:])


@contextmanager
def serving_on(kind: str) -> Iterator[tuple[Server, Service]]:
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        url = stack.enter_context(running_postgres(fsync=True)).new_database() if kind == "Postgres" else None
        service = stack.enter_context(Service(folder, database_url=url))
        yield service.serve(worker=False).wait_until_warm(), service


def imported(client: Client, model: WSVMClassifier) -> str:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.wsvm"))
        return client.import_model(path)["id"]


def periods_of(client: Client, case: Case, draws: list[Ints]) -> list[dict]:
    """Each draw of rows is one day's predictions, and all get their outcome."""
    model, rows = imported(client, case.model), np.concatenate(draws)
    days = np.repeat(np.arange(len(draws)), list(map(len, draws)))
    table = case.X.iloc[rows].assign(key=range(len(rows)), when=YEAR_START + 86_400 * days)
    client.predict(model, table, id="key", at="when")
    client.add_outcomes(model, pd.DataFrame({"id": range(len(rows)), "target": case.y[rows]}))
    return client.performance(model, period="day")["periods"]


def shifted_inputs(case: Case, rng: np.random.Generator) -> list[Ints]:
    """Rows from the lower and from the upper half of each of the three leading columns."""
    draws = []
    for each in case.model.report_["importance"][:3]:
        ranks = case.X[each["column"]].rank(pct=True, na_option="top") + rng.normal(0, 0.15, len(case.y))
        draws += np.array_split(np.argsort(ranks.to_numpy()), 2)
    return [rng.permutation(rows)[: 5 * ROWS_A_PERIOD] for rows in draws]


def recovered(case: Case, rng: np.random.Generator) -> tuple[float, float]:
    """The exact correction's gain in log loss, and recalibration's, on the rows that it did not draw."""
    chances, before = case.doubled(), case.model.predict_proba(case.X)[:, 1]
    exact = expit(logit(before) + np.log(chances[case.y.argmax()] / chances[case.y.argmin()]))
    gains = []
    for _ in range(RECALIBRATIONS):
        # Without repeats, which would count as evidence.
        sizes = rng.multinomial(RECALIBRATION_ROWS, np.bincount(case.y, chances) / chances.sum())
        by_class = (rng.permutation(np.flatnonzero(case.y == code))[:size] for code, size in enumerate(sizes))
        drawn = np.concatenate(list(by_class))
        after = case.model.recalibrate(case.X.iloc[drawn], case.y[drawn]).predict_proba(case.X)[:, 1]
        rest = np.setdiff1d(np.arange(len(case.y)), drawn)
        weights = (np.bincount(case.y, chances) / np.bincount(case.y[rest], minlength=2).clip(1))[
            case.y[rest]
        ]
        losses = [
            -np.log(np.where(case.y, each, 1 - each)[rest]) @ weights for each in (before, exact, after)
        ]
        gains.append(losses[0] - np.array(losses[1:]))
    return tuple(np.mean(gains, axis=0))


def figures(client: Client, all_cases: list[Case]) -> None:
    table, totals = [], []
    for case in all_cases:
        rng, n = np.random.default_rng(0), len(case.y)
        stable = [rng.choice(n, ROWS_A_PERIOD, replace=False) for _ in range(PERIODS)]
        doubled = [rng.choice(n, ROWS_A_PERIOD, p=case.doubled()) for _ in range(PERIODS)]
        alarms = [
            sum(each["worse"] for each in periods_of(client, case, draws)) for draws in (stable, doubled)
        ]
        shifted = periods_of(client, case, shifted_inputs(case, rng))
        judged = [period for period in shifted if "auc" in period["metrics"]]
        gaps = np.array([period["expected"]["auc"] - period["metrics"]["auc"] for period in judged])
        # The mean absolute error of a normal estimate is 0.23 of its 90% interval's width, with 20 blocks.
        noise = 0.23 * np.mean([np.ptp(period["intervals"]["auc"]) for period in judged])
        exact, gain = recovered(case, rng)
        totals.append((case.y.mean(), *alarms, gaps.mean(), np.abs(gaps).mean(), noise, exact, gain))
    for name, row in zip(
        [*(case.name for case in all_cases), "mean"], [*totals, np.mean(totals, 0)], strict=True
    ):
        rate, stable, doubled, *aucs, exact, gain = row
        share = f"{gain / exact:.0%}" if exact > 0.001 else "nothing to gain"
        table.append(
            (
                name,
                f"{rate:.0%}",
                f"{stable:.3g}",
                f"{doubled:.3g}",
                *(f"{each:.3f}" for each in (*aucs, exact)),
                share,
            )
        )
    titles = ("rate", f"`worse` of {PERIODS}: stable", "doubled", "expected − real AUC", "its absolute value")
    print_table(("table", *titles, "that by chance", "exact correction's gain", "recovered"), table)


def rates(server: Server, client: Client, case: Case, options) -> Iterator[tuple]:
    model = imported(client, case.model)
    records = case.X[:1000].astype(object).where(case.X[:1000].notna(), None).to_dict("records")
    plain = [{"model": model, "records": [record]} for record in records]
    kept = [
        {"model": model, "id": "key", "records": [each | {"key": f"c{at}"}]}
        for at, each in enumerate(records)
    ]
    for connections in (1, 8, 32):
        run = options.seconds, connections
        rounds = [
            [serving.load(f"{server.url}/predict", bodies, *run).per_second for bodies in (plain, kept)]
            for _ in range(options.rounds)
        ]
        without, with_id = map(statistics.median, zip(*rounds, strict=True))
        yield case.name, connections, f"{without:,.0f}", f"{with_id:,.0f}", f"{with_id / without:.2f}"


def fill(database: Database, model: str, first: int, last: int) -> None:
    """Rows spread over a year, all with an outcome. They skip the API, which is not what is timed here."""
    rng = np.random.default_rng(first)
    for start in range(first, last, 100_000):
        chances = expit(rng.normal(-1.5, 1.5, 100_000))
        ids, times = (
            [f"c{at:08}" for at in range(start, start + 100_000)],
            YEAR_START + YEAR * rng.random(100_000),
        )
        keep(
            database, [Answered.of(model, ids, times, chances > 0.5, np.c_[1 - chances, chances], YEAR_START)]
        )
    for start in range(YEAR_START, YEAR_START + YEAR, 86_400):
        with database.write() as connection:
            is_due = answers.c.at.between(start, start + 86_400) & answers.c.outcome.is_(None)
            own = answers.c.model == connection.exec_driver_sql("SELECT max(serial) FROM models").scalar()
            outcome = {"outcome": answers.c.serial % 4 // 3, "outcome_at": answers.c.at}
            connection.execute(answers.update().where(own, is_due).values(outcome))


def memory_while(server: Server, work) -> tuple[float, float]:
    """The work's seconds, and the most that the API and its side processes took meanwhile, in MB."""
    process, most = psutil.Process(server.popen.pid), 0
    with ThreadPoolExecutor() as pool:
        running = pool.submit(timed, work)
        while not running.done():
            most = max(most, sum(each.memory_info().rss for each in (process, *process.children())))
            threading.Event().wait(0.05)
    return running.result()[1], most / 1e6


def scans(server: Server, client: Client, service: Service, case: Case, options) -> None:
    model, table, n_kept = imported(client, case.model), [], 0
    record = case.X[:1].astype(object).where(case.X[:1].notna(), None).to_dict("records")
    run = f"{server.url}/predict", [{"model": model, "records": record}], options.seconds, 1
    for n_rows in options.rows:
        with closing(Database(service.database_url)) as database:
            fill(database, model, n_kept, n_kept := n_rows)
        by_month = [memory_while(server, lambda: client.performance(model)) for _ in range(options.rounds)]
        by_day = timed(lambda: client.performance(model, period="day"))[1]
        alone, done = serving.load(*run).p99_ms, threading.Event()

        def keep_asking(done: threading.Event = done) -> None:
            while not done.is_set():
                client.performance(model)

        with ThreadPoolExecutor() as pool:
            asking = pool.submit(keep_asking)
            beside = serving.load(*run).p99_ms
            done.set()
            asking.result()
        seconds, megabytes = map(statistics.median, zip(*by_month, strict=True))
        table.append(
            (
                f"{n_rows:,}",
                f"{seconds:.2f}",
                f"{by_day:.2f}",
                f"{megabytes:.0f}",
                f"{alone:.1f}",
                f"{beside:.1f}",
            )
        )
    titles = ("seconds by month", "by day", "the API's MB", "a prediction's p99 alone, ms", "beside it")
    print_table(("kept rows", *titles), table)


def main() -> None:
    parser = argument_parser(__doc__)
    add_selection(parser, ("figures", "rates", "scans"))
    parser.add_argument(
        "--databases", nargs="+", choices=("SQLite", "Postgres"), default=("SQLite", "Postgres")
    )
    parser.add_argument("--seconds", type=int, default=4, help="for each run of wrk")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 1_000_000, 10_000_000])
    options = parser.parse_args()
    if options.only != ["figures"] and not shutil.which("wrk"):
        parser.error("wrk is not installed")
    warnings.simplefilter("ignore", WSVMWarning)
    all_cases = list(cases(options.data, None if "figures" in options.only else TIMED))
    for kind in options.databases:
        print(f"On {kind}\n")
        with serving_on(kind) as (server, service), Client(server.url) as client:
            if "figures" in options.only:
                figures(client, all_cases)
            if "rates" in options.only:
                timed_cases = (case for case in all_cases if case.name in TIMED)
                rows = [row for case in timed_cases for row in rates(server, client, case, options)]
                print_table(
                    ("table", "connections", "requests a second without id", "with id", "ratio"), rows
                )
            if "scans" in options.only:
                scans(server, client, service, all_cases[0], options)


if __name__ == "__main__":
    main()
