import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import open_workspace


def deploy(
    context: typer.Context,
    pool: Annotated[str, typer.Option(help="The work pool, which is created if need be.")] = "premonn",
    show: Annotated[bool, typer.Option("--print", help="Only print this workspace's prefect.yaml.")] = False,
) -> None:
    """Deploy the flows to your own Prefect server, on the schedules of premonn.toml."""
    from tasks.runtime.embedded import await_prefect, quiet_defaults

    quiet_defaults()
    from tasks.operations.deployment_file import deploy_all, ensure_pool, filled_in
    from tasks.operations.schedules import listed

    workspace = open_workspace(context)
    text = filled_in(_template(), workspace, pool)
    if show:
        typer.echo(text, nl=False)
        return
    if not os.environ.get("PREFECT_API_URL"):
        raise PremonnError(
            "set PREFECT_API_URL to your Prefect server, or use `premonn serve`, which has one"
        )
    await_prefect()
    ensure_pool(pool)
    deploy_all(text)
    typer.echo("\n".join(listed(workspace)))
    typer.echo(f"Deployed. Start a worker with: prefect worker start --pool {shlex.quote(pool)}")


def _template() -> str:
    """The wheel carries it inside the package, and a clone beside it."""
    package = Path(__file__).parents[1]
    folder = package if (package / "prefect.yaml").exists() else package.parent
    return (folder / "prefect.yaml").read_text(encoding="utf-8")
