import json
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import End, Label, SeriesNames, Start, open_workspace, select


def score(
    context: typer.Context,
    start: Start = None,
    end: End = None,
    series: SeriesNames = None,
    label: Label = "production",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """Show the errors of the combined forecast, each predictor, each rule and the baselines."""
    from tasks.reports.scores import card_lines, score_cards
    from tasks.store.database import reading

    workspace = open_workspace(context)
    selection = select(workspace, series, start, end, label)
    with reading(workspace.database) as database:
        cards = score_cards(database, selection)
    if not cards:
        raise PremonnError("no forecast of those days has an actual yet: run `premonn backfill` on past days")
    if as_json:
        typer.echo(json.dumps(cards, indent=2))
    else:
        typer.echo("\n\n".join("\n".join(card_lines(card)) for card in cards))
