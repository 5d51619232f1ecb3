"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

TableFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="A table, a folder or zip of pictures, or - for standard input."),
]
ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")]
Threads = Annotated[int, typer.Option("--n-jobs", metavar="N", help="Threads to use; -1 is every core.")]
Html = Annotated[Path | None, typer.Option(metavar="REPORT", help="Also write the report as one HTML file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole report as JSON.")]
Threshold = Annotated[
    float | None,
    typer.Option(metavar="P", help="Of two classes, predict the positive one from this probability up."),
]
Costs = Annotated[
    str | None,
    typer.Option(
        metavar="JSON", help="Predict the class of least expected cost, from {true: {predicted: cost}}."
    ),
]
NewModel = Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")]
Rule = Annotated[
    str | None,
    typer.Option(
        metavar="argmax|vote",
        help="How the class is chosen. Default: argmax. A stored decision holds unless this is given.",
    ),
]
Target = Annotated[
    str | None, typer.Option(metavar="COL", help="The label column. By default the one used in training.")
]
Weight = Annotated[str | None, typer.Option(metavar="COL", help="A column of row weights.")]
