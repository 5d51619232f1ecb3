"""The public interface as facts: for each function, command, route or answer, short statements about it.

A later release may add any fact but a requirement, and may drop none but a requirement.
"""

from tests.release.interface import commands, python, routes, settings, traffic
from tests.service.harness import Service


def _describe_service(folder):
    with Service(folder) as service:
        client = service.serve().client
        return routes.describe(client) | traffic.describe(client, folder)


# Each takes an empty folder to work in.
PARTS = {
    "python": lambda folder: python.describe(),
    "settings": lambda folder: settings.describe(),
    "commands": commands.describe,
    "service": _describe_service,
}


def breaks(recorded, found):
    """A line for each change that would break a caller of the recorded interface."""
    for subject, facts in recorded.items():
        if subject not in found:
            yield f"{subject} is gone"
            continue
        lost, new = set(facts) - set(found[subject]), set(found[subject]) - set(facts)
        yield from (f"{subject}: no longer {fact}" for fact in sorted(lost) if not _is_requirement(fact))
        for fact in filter(_is_requirement, sorted(new)):
            # A new field of a body may have required fields of its own.
            parent = fact.removeprefix("requires ").rpartition(".")[0].removesuffix("[]")
            if f"takes {parent}" not in new:
                yield f"{subject}: now {fact}"


def _is_requirement(fact):
    return fact.startswith("requires ")
