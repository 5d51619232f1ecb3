"""How one binary problem is learned. A family is one folder that follows `Family`, and one line here."""

from collections.abc import Iterable
from typing import get_args

from wsvm.families import distances, forest, network, paper, trees, words
from wsvm.families.protocol import Choice, Family, Fitted, Work
from wsvm.options import Options
from wsvm.preparation.recipe import Recipe
from wsvm.preparation.training_set import Content

__all__ = [
    "FAMILIES",
    "RECIPES",
    "Choice",
    "Family",
    "Fitted",
    "Work",
    "families_of",
    "joint_families",
    "register_family",
]

FAMILIES: dict[str, Family] = {}
"""By name. A problem's candidates come in this order."""
RECIPES: dict[str, Recipe] = {"refined": Recipe(), "paper": paper.RECIPE}


def register_family(*families: Family) -> None:
    """Let training try these families, in this process."""
    for family in families:
        if not isinstance(family, Family):
            raise TypeError(f"a family is an instance of a subclass of Family, not {family!r}")
        if not family.reads or not family.reads <= set(get_args(Content)):
            raise ValueError(f"the family {family.name} must read some of {', '.join(get_args(Content))}")
        FAMILIES[family.name] = family


def joint_families(names: Iterable[str]) -> tuple[str, ...]:
    """Those of these that serve all classes."""
    return tuple(name for name in names if FAMILIES[name].serves_all_classes)


def families_of(options: Options) -> list[Family]:
    """The families of the options' recipe."""
    return [family for family in FAMILIES.values() if family.recipe == options.recipe]


register_family(*distances.FAMILIES)
register_family(trees.Trees(), trees.RandomTrees(), trees.Additive())
register_family(network.Networks())
register_family(forest.Forests())
register_family(words.Words())
register_family(paper.Paper())
