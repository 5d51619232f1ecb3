"""The examples on a page of the docs, and whether the output shown under one is what it prints.

A fenced block is one of these:

    sh, python   An example, which is run. So is js, as a module under Node.
    output       What the example just above it prints.
    error        The same, for a shell example that must fail.
    console      Commands on the reader's own files, each after "$ ". They are not run, and show no output.

Words and punctuation must match exactly, but spaces and line breaks are free. `...` stands for any text, such
as an id or a time. A number may be off by 2%, plus one unit of its last digit or 0.01, whichever is less. So
a page may round its figures, and a whole number under 50 must be exact.
"""

import re
from dataclasses import dataclass, replace

# Another processor rounds differently, which leads to a slightly different fit.
RELATIVE_TOLERANCE = 0.02
# Without this bound, version 1 would match version 2, and 0.2 would match 0.3.
MOST_ROUNDING = 0.01

ELLIPSIS = "..."
FENCE = re.compile(r"^ *```(.*)\n((?:.*\n)*?) *```$", re.MULTILINE)
NUMBER = re.compile(r"-?\d+(?:,\d{3}(?!\d))*(?:\.(?!\.)(?P<decimals>\d*))?(?:e(?P<exponent>[-+]?\d+))?(?!\w)")
TOKEN = re.compile(rf"\.\.\.|{NUMBER.pattern}|\w+|\S")
# The tests have started the server already, and the other commands take minutes or hours.
NOT_RUN = ("scripts/", "python -m benchmarks")


@dataclass(frozen=True)
class Example:
    language: str
    code: str
    shown: str | None = None
    must_fail: bool = False


def read_examples(text, *, runnable=True):
    """The examples to run, in order. Raises ValueError if the page shows output that would go unchecked."""
    examples, end_of_example = [], None
    for block in FENCE.finditer(text):
        kind, content = block.groups()
        follows_example = end_of_example is not None and not text[end_of_example : block.start()].strip()
        end_of_example = None
        if kind in ("output", "error"):
            if not follows_example:
                raise ValueError(f"this output is not right below an example that is run:\n{content}")
            if not content.replace(ELLIPSIS, "").strip():
                raise ValueError("an output block leaves out everything")
            examples[-1] = replace(examples[-1], shown=content, must_fail=kind == "error")
        elif kind == "console":
            if not all(line.startswith("$ ") for line in content.splitlines()):
                raise ValueError(f"a console block is not run, so it cannot show output:\n{content}")
        elif kind not in ("sh", "python", "js"):
            raise ValueError(f"a block must be sh, python, js, output, error or console, not {kind!r}")
        elif runnable and not content.startswith(NOT_RUN):
            if re.search(r"(^|\s)#", content):
                raise ValueError(f"comments are not checked; use an output block, or the text:\n{content}")
            examples.append(Example(kind, content))
            end_of_example = block.end()
    if re.search("```|~~~", FENCE.sub("", text)):
        raise ValueError("a fence is not closed, or is not made of three backticks")
    return examples


def first_difference(shown, printed):
    """The shown text up to the first token that was not printed there, or None if all of it matches."""
    tokens = [token[0] for token in TOKEN.finditer(printed)]
    # After an ellipsis, there are several places in `tokens` at which the match could go on.
    places = {0}
    for token in TOKEN.finditer(shown):
        if token[0] == ELLIPSIS:
            places = set(range(min(places), len(tokens) + 1))
        else:
            places = {at + 1 for at in places if at < len(tokens) and is_close(token[0], tokens[at])}
        if not places:
            return shown[: token.end()]
    return None if len(tokens) in places else f"{shown}(more was printed)"


def is_close(shown, printed):
    """Whether two tokens are the same, or are numbers that differ by rounding and the tolerance at most."""
    number = NUMBER.fullmatch(shown)
    if not (number and NUMBER.fullmatch(printed)):
        return shown == printed
    expected, actual = (float(token.replace(",", "")) for token in (shown, printed))
    last_digit = 10.0 ** (int(number["exponent"] or 0) - len(number["decimals"] or ""))
    return abs(actual - expected) <= RELATIVE_TOLERANCE * abs(expected) + min(last_digit, MOST_ROUNDING)
