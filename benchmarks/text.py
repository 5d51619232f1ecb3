"""Texts, by their words and with an encoder, against TF-IDF with a tuned logistic regression.

python -m benchmarks.text --data DIR

The third set is Debian's package fortunes.
"""

import resource
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from threadpoolctl import threadpool_limits

from benchmarks.harness import argument_parser, print_table
from benchmarks.mixed import log_loss, on_cpu
from benchmarks.rivals import tuned_logistic
from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.base.arrays import Floats, Ints

Predict = Callable[[list[str]], Floats]
Split = tuple[list[str], Ints, list[str], Ints]

FORTUNES = Path("/usr/share/games/fortunes")
TOPICS = ("computers", "science", "politics", "work", "songs-poems", "men-women")
SMALL, MANY, SPLITS = 1_500, 100_000, 3
PARTS = ("words", "encoder", "many")


def load(data: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "fine_foods", pd.read_csv(data / "text/fine_foods.csv.gz").rename(columns={"review": "text"})
    yield "sms_spam", pd.read_csv(data / "text/sms_spam.csv.gz")
    sayings = [(text, topic) for topic in TOPICS for text in (FORTUNES / topic).read_text().split("\n%\n")]
    yield "fortunes", pd.DataFrame([each for each in sayings if each[0].strip()], columns=["text", "label"])


def split(frame: pd.DataFrame, n_rows: int, seed: int, most_tested: int | None = None) -> Split:
    """Copies go first, or some test rows would be training rows too."""
    frame = frame.drop_duplicates("text").sample(frac=1, random_state=seed)
    texts, y = frame["text"].tolist(), pd.factorize(frame["label"], sort=True)[0]
    return texts[:n_rows], y[:n_rows], texts[n_rows:][:most_tested], y[n_rows:][:most_tested]


def ours(texts: list[str], y: Ints, encoder: str | None = None) -> Predict:
    return WSVMClassifier(encoder=encoder, n_jobs=-1 if encoder else 1).fit(texts, y).predict_proba


def rival(texts: list[str], y: Ints, characters: bool = True, tuned: bool = True) -> Predict:
    words = TfidfVectorizer(ngram_range=(1, 2), sublinear_tf=True)
    runs = TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 5), sublinear_tf=True, min_df=2)
    logistic = tuned_logistic(np.logspace(0, 3, 7)) if tuned else LogisticRegression(C=10, max_iter=1000)
    with threadpool_limits(1):
        return (
            make_pipeline(make_union(words, runs) if characters else words, logistic)
            .fit(texts, y)
            .predict_proba
        )


def trial(fit: Callable[..., Predict], rows: Split, *arguments: object) -> tuple[float, float]:
    predict, seconds = on_cpu(fit, *rows[:2], *arguments)
    return log_loss(predict(rows[2]), rows[3]), seconds


def compare_words(data: Path) -> Iterator[list[str]]:
    for name, frame in load(data):
        for n_rows, n_splits in ((SMALL, SPLITS), (3 * frame["text"].nunique() // 4, 1)):
            splits = (split(frame, n_rows, seed) for seed in range(n_splits))
            runs = [[trial(ours, each), trial(rival, each), trial(rival, each, False)] for each in splits]
            own, *rivals = np.mean(runs, axis=0)
            ratios = [f"{ratio:.3f}" for each in rivals for ratio in own / each]
            yield [name, f"{n_rows:,}", f"{own[0]:.4f}", f"{own[1]:.1f}", *ratios]


def compare_encoder(data: Path, encoder: str) -> Iterator[list[str]]:
    for name, frame in load(data):
        rows = split(frame, SMALL, 0, SMALL)
        (loss, seconds), (theirs, their_seconds) = trial(ours, rows, encoder), trial(rival, rows)
        yield [name, f"{loss:.4f}", f"{theirs:.4f}", f"{loss / theirs:.3f}", f"{seconds / their_seconds:.1f}"]


def fit_many(data: Path, is_ours: bool) -> list[str]:
    """Each text is the start of one review and the end of another of its class, so that all differ."""
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    reviews, y, _, _ = split(next(load(data))[1], MANY, 0)
    rng, by_class = np.random.default_rng(0), [np.flatnonzero(y == code) for code in (0, 1)]
    firsts = rng.integers(len(y), size=MANY)
    pairs = ((reviews[first], reviews[rng.choice(by_class[y[first]])]) for first in firsts)
    texts = [start[: len(start) // 2] + end[len(end) // 2 :] for start, end in pairs]
    _, seconds = on_cpu(ours, texts, y[firsts]) if is_ours else on_cpu(rival, texts, y[firsts], True, False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    name = "wsvm" if is_ours else "TF-IDF + logistic, not tuned"
    return [name, f"{np.mean(list(map(len, texts))):.0f}", f"{seconds:.0f}", f"{peak:.2f}"]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="run these parts alone")
    parser.add_argument("--encoder", default="auto")
    options = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    if "words" in options.only:
        ratios = ["log loss / rival", "time / rival", "log loss / words only", "time / words only"]
        print_table(["set", "rows", "log loss", "CPU seconds", *ratios], compare_words(options.data))
    if "many" in options.only:
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            runs = (pool.submit(fit_many, options.data, is_ours).result() for is_ours in (True, False))
            print_table([f"{MANY:,} texts", "characters a text", "CPU seconds", "peak GB"], runs)
    if "encoder" in options.only:
        titles = ["set", "log loss", "the rival's", "ratio", "time / rival"]
        print_table(titles, compare_encoder(options.data, options.encoder))


if __name__ == "__main__":
    main()
