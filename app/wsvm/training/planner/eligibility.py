"""Which families may take part, by the options and by what the table holds."""

from collections.abc import Collection, Sequence

from wsvm.families import FAMILIES, Family, families_of
from wsvm.preparation import TrainingSet


def allowed_families(training: TrainingSet) -> list[Family]:
    is_free = not training.dataset.monotone
    families = families_of(training.options)
    return [family for family in families if (is_free or family.keeps_monotone) and family.applies(training)]


def usable_families(training: TrainingSet) -> tuple[str, ...]:
    """Those that the options allow and that read something which the table holds; or else all allowed."""
    allowed = allowed_families(training)
    usable = [family for family in allowed if family.reads & training.contents] or allowed
    names, effort = tuple(family.name for family in usable), training.options.effort
    # The other schemes have no more problems than classes, so a classifier would save them little.
    allows_joint = effort != "balanced" or training.scheme in ("pairwise", "adaptive")
    separate = [family.name for family in usable if not family.serves_all_classes]
    n_rows = len(training.rows.y)
    joint = [
        one.name for one in usable if one.serves_all_classes and allows_joint and one.suits(training, n_rows)
    ]
    return preferring(training, names, (joint or separate) if effort == "fast" else joint + separate)


def idle_families(training: TrainingSet) -> list[str]:
    """Those that the options allow, but that find nothing to read."""
    usable, held = usable_families(training), training.contents
    allowed = allowed_families(training)
    return [family.name for family in allowed if family.name not in usable and not family.reads & held]


def preferring(training: TrainingSet, names: Sequence[str], preferred: Collection[str]) -> tuple[str, ...]:
    """The preferred families, and any other that reads something of the table which they do not."""
    return tuple(name for name in names if name in preferred or not is_covered(training, name, preferred))


def is_covered(training: TrainingSet, name: str, others: Collection[str]) -> bool:
    """Whether there are other families, and they read all that this one reads of the table."""
    read = {content for other in others for content in FAMILIES[other].reads}
    return bool(others) and FAMILIES[name].reads & training.contents <= read
