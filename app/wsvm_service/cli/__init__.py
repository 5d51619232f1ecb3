"""The wsvm command. Each command imports what it needs when it runs, so that --help is instant."""

import typer

from wsvm_service.cli import server

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (server.serve, server.worker, server.migrate):
    app.command()(command)


def main() -> None:
    app(prog_name="wsvm")
