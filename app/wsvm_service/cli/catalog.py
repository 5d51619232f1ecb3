"""The commands that work on the database of WSVM_DATABASE_URL, whether or not the service is running."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wsvm.errors import InputError
from wsvm_service.cli import streams

if TYPE_CHECKING:
    from wsvm_service.store import Store


def backup(file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write.")]) -> None:
    """Write a consistent copy of a SQLite database, also while it is in use."""
    if file == streams.STANDARD:
        raise InputError("a backup needs a file of its own")
    streams.check_writable(file, [])
    # Not migrated, so that a backup made before an upgrade suits the release before it.
    with _store(migrated=False) as store:
        store.back_up(file)


def alias(
    reference: Annotated[
        str, typer.Argument(metavar="NAME[@ALIAS]", help="A model's name, with the alias to change.")
    ],
    version: Annotated[
        int | None, typer.Argument(metavar="[VERSION]", min=1, help="The ready version to point it to.")
    ] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Remove the alias.")] = False,
    expected_version: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Fail unless it points to this version now; 0 for no alias."),
    ] = None,
    expected_revision: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Fail unless it has had just so many moves.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only warn of how the version differs from the one served.")
    ] = False,
) -> None:
    """Promote or roll back a version, and print the name's aliases and their history as JSON."""
    from wsvm_service.store import Expectation

    expected = Expectation(expected_version, expected_revision)
    name, has_alias, alias = reference.partition("@")
    if (version is not None) + delete != bool(has_alias):
        raise InputError("give NAME to list, NAME@ALIAS VERSION to move, or NAME@ALIAS --delete")
    if not has_alias and expected != Expectation():
        raise InputError("--expected-version and --expected-revision go with moving or deleting NAME@ALIAS")
    if dry_run and version is None:
        raise InputError("--dry-run goes with NAME@ALIAS VERSION")
    with _store() as store:
        if version is not None:
            moved = store.set_alias(name, alias, version, expected, dry_run=dry_run)
            streams.warn(moved.warnings)
            return _print(moved)
        if delete:
            store.delete_alias(name, alias, expected)
        return _print(store.aliases(name))


def describe(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="An id, a name, name:version or name@alias.")],
    description: Annotated[str | None, typer.Option(metavar="TEXT", help="Replace its description.")] = None,
    tags: Annotated[
        list[str] | None, typer.Option(metavar="TAG", help="Replace its tags. May be repeated.")
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="NAME", help="Name a model that has no name.")] = None,
) -> None:
    """Print a stored model as JSON, after changing its description, tags or name if told to."""
    from wsvm_service.api.intake.notes import read_notes

    given = {"description": description, "tags": tags}
    notes = read_notes({name: value for name, value in given.items() if value is not None}, from_form=True)
    with _store() as store:
        _print(store.annotate(model, notes, name) if notes or name else store.get(model))


@contextmanager
def _store(*, migrated: bool = True) -> Iterator["Store"]:
    from wsvm_service.settings import read_settings
    from wsvm_service.store import Store

    with closing(Store(read_settings())) as store:
        if migrated:
            store.migrate()
        yield store


def _print(answer: object) -> None:
    import orjson

    options = orjson.OPT_INDENT_2 | orjson.OPT_UTC_Z | orjson.OPT_APPEND_NEWLINE
    streams.write(streams.STANDARD, orjson.dumps(answer, option=options))
