import sys
from pathlib import Path
from typing import Annotated

import typer

from models.errors import PremonnError

PACKAGE = Path(__file__).parents[1]


def manual(
    page: Annotated[str | None, typer.Argument(help="A page's name; without one, they are listed.")] = None,
) -> None:
    """Read the guides and the reference, which are installed with the command."""
    # A wheel has them inside the package, and a clone beside it.
    folder = next(each for each in (PACKAGE / "docs", PACKAGE.parent / "docs") if each.exists())
    pages = {file.stem: file for file in [*sorted(folder.glob("guides/*.md")), *sorted(folder.glob("*.md"))]}
    if page is None:
        for name, file in pages.items():
            title = file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            typer.echo(f"{name:19}{'Guide: ' * (file.parent != folder)}{title}")
        typer.echo(f"\nRead one with `premonn manual NAME`, or open its file in {folder}")
        return
    if not (found := pages.get(Path(page).stem)):
        raise PremonnError(f'the manual has no page "{page}": use {", ".join(pages)}')
    text = found.read_text(encoding="utf-8")
    if not sys.stdout.isatty():
        typer.echo(text, nl=False)
        return
    from rich.console import Console
    from rich.markdown import Markdown

    Console().print(Markdown(text, hyperlinks=False))
