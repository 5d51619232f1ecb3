"""Fitted ladders of weighted SVMs. A kind is one file that follows `Ladder`, and one line here."""

from wsvm.base.schema import NUMBER, VECTOR, Nullable, OneOf, Record
from wsvm.model.ladders.classifier import ClassifierLadder
from wsvm.model.ladders.kernel import KernelLadder
from wsvm.model.ladders.protocol import Batch, Bounds, Inputs, Ladder, Reads
from wsvm.model.ladders.trees import TreeLadder
from wsvm.model.ladders.words import WordLadder

__all__ = ["KINDS", "LADDER", "Batch", "Bounds", "Inputs", "Ladder", "Reads", "register_ladder"]

KINDS: dict[str, Record] = {}
"""How each kind of ladder is stored, by its name in a model file."""
LADDER = OneOf(KINDS)


def register_ladder(ladder: type[Ladder]) -> None:
    """Let model files hold this kind of ladder."""
    KINDS[ladder.kind] = Record(ladder, {**ladder.stored, "link": Nullable(VECTOR), "share": NUMBER})


register_ladder(KernelLadder)
register_ladder(TreeLadder)
register_ladder(WordLadder)
register_ladder(ClassifierLadder)
