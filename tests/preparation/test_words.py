"""TF-IDF against scikit-learn's. The terms are hashed, so the texts' inner products are compared."""

import pytest
from scipy.sparse import csr_array
from sklearn.feature_extraction.text import TfidfVectorizer

from tests.contents import reviews
from wsvm.model.terms import words_of
from wsvm.preparation.corpus import learn_vocabulary


def as_matrix(vocabulary, rows):
    end = rows.starts[-1]
    return csr_array(
        (rows.values[:end], rows.terms[:end], rows.starts), (len(rows.starts) - 1, len(vocabulary.buckets))
    )


def similarities(texts):
    matrix = as_matrix(*learn_vocabulary(texts))
    return (matrix @ matrix.T).toarray()


def words_and_pairs(text):
    words = text.split()
    return [*words, *zip(["", *words], words, strict=False)]


def runs(text):
    padded = [f" {word} " for word in text.split()]
    return [word[at : at + n] for word in padded for n in range(2, 6) for at in range(len(word) - n + 1)]


def test_inner_products_are_those_of_scikit_learns_tfidf():
    texts = [*reviews(30)[0], "чай был хороший хороший", "الشاي لذيذ", "चाय अच्छी थी"]
    halves = [
        TfidfVectorizer(analyzer=lambda text, terms=terms: list(map(str, terms(text))), sublinear_tf=True)
        .fit_transform(texts)
        .toarray()
        for terms in (words_and_pairs, runs)
    ]
    # Two terms may share a bucket. Here none do.
    assert len(learn_vocabulary(texts)[0].buckets) == sum(half.shape[1] for half in halves)
    assert similarities(texts) == pytest.approx(sum(half @ half.T for half in halves) / 2, abs=1e-5)


@pytest.mark.parametrize(
    "same",
    [("Straße", "STRASSE"), ("caf\u00e9", "cafe\u0301"), ("\uff21\uff22", "ab"), ("a \t\n b", "a\u00a0b")],
)
def test_spellings_of_one_text_are_one_text(same):
    assert similarities([*same, "other"])[0, 1] == pytest.approx(1)


def test_unseen_terms_shorten_a_row_and_odd_texts_have_one():
    vocabulary, _ = learn_vocabulary(["good tea", "bad tea"])
    asked = ["good tea", "good tea zzz qqq", "", "\0\ud800\U0010ffff", "\ufdfa" * 500]
    lengths = (as_matrix(vocabulary, vocabulary.rows(asked)) ** 2).sum(1)
    assert lengths[0] == pytest.approx(1)
    assert 0.1 < lengths[1] < 0.7
    assert lengths[2:].tolist() == [0, 0, 0]


def test_words_are_shown_in_any_script():
    assert words_of("Très bon! 很好吃 👍") == {"très", "bon", "!", "很好", "好吃", "👍"}
