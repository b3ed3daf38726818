"""What each output is owed. The outbox names the results, and their figures are read when they are sent."""

from datetime import date
from typing import Any

import pandas as pd

from tasks.ingest.workspace import Workspace
from tasks.settings.outputs import Output
from tasks.store.database import Database, query_text, reading, writing

# One series' forecast of one run day in one lane, or one outlook or plan. It has versions.
ISSUE = ["series", "day", "lane"]
VERSION = [*ISSUE, "version"]


class Ledger:
    """The results that one output carries."""

    def __init__(self, workspace: Workspace, output: Output) -> None:
        self.workspace, self.output = workspace, output
        # The receiver's name of each series, if the output names them.
        self.names = {workspace.current_name(ours): theirs for ours, theirs in (output.series or {}).items()}

    def query(self, database: Database, name: str, scope: str = "", **arguments: Any) -> pd.DataFrame:
        """Run a query that begins with the output's results, `{carried}`."""
        return database.query_about(
            name,
            {"carried": query_text("output_results"), "scope": scope},
            chosen=pd.DataFrame({"series": list(self.names) or [""]}),
            every=not self.names,
            output=self.output.name,
            content=self.output.content,
            hold=self.output.hold,
            lanes=self.output.lanes,
            **arguments,
        )

    def owed(self, database: Database) -> pd.DataFrame:
        """In the order in which they were posted, the `held` ones too."""
        return self.query(database, "output_owed")

    def unposted(self, database: Database) -> pd.DataFrame:
        return self.query(database, "output_unposted")

    def newest(self, database: Database, first: date | None = None, last: date | None = None) -> pd.DataFrame:
        return self.query(database, "output_newest", first=first, last=last)

    def not_owed(self, database: Database, results: pd.DataFrame) -> pd.DataFrame:
        return results[~results.set_index(VERSION).index.isin(self.owed(database).set_index(VERSION).index)]

    def owe(self, database: Database, results: pd.DataFrame) -> None:
        database.append("outbox", results[VERSION].assign(output=self.output.name))

    def settle(self, database: Database, results: pd.DataFrame) -> None:
        if len(results):
            database.query("output_settle", settled=results[VERSION], output=self.output.name)


def ledgers(workspace: Workspace) -> list[Ledger]:
    return [Ledger(workspace, output) for output in workspace.declared.outputs]


def post_results(workspace: Workspace) -> tuple[set[str], list[str]]:
    """Put what was stored since the last call into the outbox, whichever command stored it.

    Returns the outputs that have something new to hold back, and lines about outputs that were removed.
    """
    declared = {(each.name, each.content) for each in workspace.declared.outputs}
    with reading(workspace.database) as database:
        known = set(database.query("outputs_known")[["output", "content"]].itertuples(index=False, name=None))
        if known == declared and not database.query("outputs_waiting").iat[0, 0]:
            return set(), []
    books, holding = ledgers(workspace), set()
    with writing(workspace.database) as database:
        lines = _forget_removed(database, books)
        enrolled = set(database.query("outputs_known")["output"])
        for ledger in books:
            output, results = ledger.output, ledger.unposted(database)
            if output.name not in enrolled:
                # A new output begins with the last day, and not with all that was ever issued.
                database.append("outputs", pd.DataFrame({"output": [output.name], "content": output.content}))
                last = ledger.not_owed(database, ledger.newest(database))
                results = pd.concat([last, results]).drop_duplicates(VERSION)
            ledger.owe(database, results.sort_values(["day", "version"], kind="stable"))
            database.query("output_drop_others", output=output.name, owed=ledger.owed(database)[["id"]])
            if results["held"].any():
                holding.add(output.name)
        database.query("outputs_mark_posted")
    return holding, lines


def _forget_removed(database: Database, books: list[Ledger]) -> list[str]:
    """An output that is removed as another is added was only edited, as when its address is corrected."""
    known = database.query("outputs_known")
    kept = set(zip(known["output"], known["content"], strict=True))
    declared = [(each.output.name, each.output.content) for each in books]
    added, gone, lines = [each for each in declared if each not in kept], [], []
    for row in known.sort_values("owed", ascending=False).itertuples():
        if (row.output, row.content) in declared:
            continue
        heir = next((name for name, content in added if content == row.content), None)
        added = [each for each in added if each[0] != heir]
        gone.append((row.output, heir))
        if row.owed:
            fate = f"pass to {heir}" if heir else "are dropped"
            lines.append(f"{row.output} is no longer an output: the {row.owed:,} that it was owed {fate}")
    if gone:
        database.query("outputs_forget", gone=pd.DataFrame(gone, columns=["output", "heir"], dtype="str"))
    return lines
