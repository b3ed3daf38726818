"""Sends what the outputs are owed, in order. Nothing that goes wrong here stops a run."""

from collections.abc import Sequence
from contextlib import nullcontext

import pandas as pd

from models.errors import PremonnError
from tasks.ingest.workspace import Workspace
from tasks.outputs.documents import numbered, read_documents
from tasks.outputs.ledger import ISSUE, Ledger, ledgers, post_results
from tasks.outputs.receivers import receiver_of
from tasks.outputs.receivers.base import Receiver
from tasks.outputs.standing import counted, debts, unsendable
from tasks.runtime.alerts import Alert
from tasks.runtime.deadline import Overdue
from tasks.runtime.lock import run_lock
from tasks.runtime.step import step
from tasks.runtime.summary import Summary
from tasks.settings.redaction import redacted
from tasks.sources.feeds.retry import with_retries
from tasks.store.database import reading, writing

LOCK = ".outputs"
# About so many results are in memory at once. A day is never split.
MOST_RESULTS = 20_000


@step
def send_outputs(
    workspace: Workspace, remind: bool = False, names: Sequence[str] = ()
) -> tuple[list[Alert], Summary]:
    """Whatever stays owed is a warning. It is an alert when it is new, and again with `remind`.

    With `names`, only those outputs are tried.
    """
    if not workspace.database.exists():
        return [], Summary()
    try:
        with run_lock(workspace, LOCK) if workspace.declared.outputs else nullcontext():
            news, lines = post_results(workspace)
            for ledger in ledgers(workspace):
                if not names or ledger.output.name in names:
                    sending = Sending(ledger)
                    news |= {ledger.output.name} if sending.run() else set()
                    lines += [f"{ledger.output.name}: sent {counted(sending.sent, ledger)}"] * bool(
                        sending.sent
                    )
        standing = [debt for debt in debts(workspace) if not names or debt.output in names]
    except Exception as error:
        alert = Alert("output.owed", None, f"nothing was sent to the outputs: {in_words(error)}")
        return ([alert], Summary(warnings=[alert.message])) if workspace.declared.outputs else ([], Summary())
    alerts = [debt.alert for debt in standing if remind or debt.output in news]
    return alerts, Summary(lines, [debt.alert.message for debt in standing])


class Sending:
    """One run's attempt to pay what one output is owed."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.database = ledger, ledger.workspace.database
        self.sent = 0
        self.refusals: list[tuple[pd.DataFrame, str]] = []

    def run(self) -> bool:
        """Returns whether it failed after having been in order."""
        name = self.ledger.output.name
        with reading(self.database) as database:
            queue = self.ledger.owed(database).query("not held")
            before = database.query("outputs_known").set_index("output").at[name, "fault"]
        fault = self._send(queue) if len(queue) else ""
        if fault != before:
            with writing(self.database) as database:
                database.query("output_fault_set", output=name, fault=fault)
        return bool(fault and not before)

    def _send(self, queue: pd.DataFrame) -> str:
        """Why something is still owed, if it is."""
        receiver = receiver_of(self.ledger.output, self.ledger.workspace.root)
        try:
            if problem := unsendable(self.ledger):
                return problem
            while len(queue):
                due = numbered(_next_batch(queue), self.ledger.output)
                self._send_batch(receiver, due, queue)
                queue = queue.iloc[len(due) :]
        except Exception as error:
            return redacted(receiver.secrets.hide(in_words(error)))
        return redacted(receiver.secrets.hide(self._refused()))

    def _send_batch(self, receiver: Receiver, due: pd.DataFrame, queue: pd.DataFrame) -> None:
        with reading(self.database) as database:
            rows = read_documents(database, self.ledger, due, queue)
        # A lane of a few hours may cover no whole step, and then there is nothing to send.
        answers = dict.fromkeys(set(due["document"]) - set(rows["document"].unique()), "")

        def attempt() -> None:
            left = rows[~rows["document"].isin(answers)].reset_index(drop=True) if answers else rows
            for receipt in receiver.send(left) if len(left) else ():
                answers.update(dict.fromkeys(receipt.documents, receipt.refusal))

        try:
            with_retries(attempt, self.ledger.output.retries)
        finally:
            answer = due["document"].map(answers)
            self.refusals += [(part, str(why)) for why, part in due.groupby(answer, sort=False) if why]
            if len(taken := due[answer == ""]):
                with writing(self.database) as database:
                    self.ledger.settle(database, taken)
                self.sent += len(taken)

    def _refused(self) -> str:
        """Only if it is still owed: a later version may have been taken."""
        if not self.refusals:
            return ""
        with reading(self.database) as database:
            owed = self.ledger.owed(database)["id"]
        for results, why in self.refusals:
            for row in results[results["id"].isin(owed)].itertuples():
                what = f"{row.series} {row.day:%F}".strip()
                return f"{what} was refused ({why}). If it is not wanted, use `premonn outputs drop`"
        return ""


def _next_batch(queue: pd.DataFrame) -> pd.DataFrame:
    """The first of the queue, with no two versions of one forecast."""
    new_day = queue["day"] != queue["day"].shift()
    ends = (queue.duplicated(ISSUE) | (new_day & (pd.RangeIndex(len(queue)) >= MOST_RESULTS))).to_numpy()
    return queue.iloc[: ends.argmax()] if ends.any() else queue


def in_words(error: Exception) -> str:
    return str(error) if isinstance(error, PremonnError | Overdue) else f"{type(error).__name__}: {error}"
