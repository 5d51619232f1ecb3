"""The wsvm command. Each command imports what it needs when it runs, so that --help is instant."""

import gc
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import wsvm
from wsvm.errors import WSVMError
from wsvm_service.cli import catalog, export, local, server, versions
from wsvm_service.cli.streams import tell

# Python's 700 spends a tenth of a small fit on searching newly imported modules for garbage. More would
# leave a server's garbage in memory for longer.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
)
for command in (
    *(local.train, local.predict, local.evaluate, local.drift),
    *(versions.adjust, versions.recalibrate, versions.compare, export.export),
    *(server.serve, server.worker, server.migrate),
    *(catalog.backup, catalog.alias, catalog.describe),
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Class probabilities from a labelled table, by weighted support vector machines."""
    if version or context.invoked_subcommand is None:
        typer.echo(f"wsvm {wsvm.__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: Sequence[str]) -> int:
    """The exit status: 0, 1 if the work cannot be done, or 2 if the command is mistyped."""
    try:
        return int(typer.main.get_command(app).main(list(arguments), "wsvm", standalone_mode=False) or 0)
    except typer.TyperException as error:
        tell(f"error: {error.format_message()}")
        return error.exit_code
    except WSVMError as error:
        tell(f"error: {error}")
    except MemoryError:
        tell("error: out of memory")
    return 1


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = run(sys.argv[1:])
    # Or Python would search every imported module for garbage, just before the process ends.
    gc.freeze()
    sys.exit(status)
