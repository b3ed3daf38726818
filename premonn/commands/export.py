from collections.abc import Callable

import typer

from premonn.commands.common import End, Label, SeriesNames, Start, open_workspace, select
from tasks.settings.labels import PRODUCTION

app = typer.Typer(help="Print stored results as CSV.", no_args_is_help=True)


def _printing(table: str) -> Callable[..., None]:
    def command(
        context: typer.Context,
        start: Start = None,
        end: End = None,
        series: SeriesNames = None,
        label: Label = PRODUCTION,
    ) -> None:
        from tasks.dayahead import exports
        from tasks.reports.tables import as_csv
        from tasks.store.database import reading

        workspace = open_workspace(context)
        selection = select(workspace, series, start, end, label)
        with reading(workspace.database) as database:
            rows = getattr(exports, table)(database, selection)
        if rows.empty:
            typer.echo(f'Nothing was issued for those days under the label "{label}".', err=True)
        typer.echo(as_csv(rows), nl=False)

    return command


app.command("forecasts", help="Forecasts, actuals, quantiles and each predictor.")(
    _printing("forecast_table")
)
app.command("posteriors", help="Each predictor's posterior for each interval.")(_printing("posterior_table"))
app.command("days", help="Each day's peak, its time, and the day's energy.")(_printing("day_table"))
app.command("versions", help="Every version of each forecast, with its time and reason.")(
    _printing("version_table")
)
app.command("inputs", help="Whether each input of each forecast was used, estimated, distrusted or absent.")(
    _printing("input_table")
)
