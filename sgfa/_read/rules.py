"""Rules: small named units, each of which knows one habit of the people who publish tables.

A `Stage` is a question that the reader asks on its way, such as which rows are notes. Its rules are
functions that answer for one habit, and give None where they have nothing to say. `rule_order`
lists them all. To support a new habit, write one rule with its example, and list it there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from sgfa._read.reading import Reading

Subject = TypeVar("Subject")
Finding = TypeVar("Finding")
Apply = Callable[[Subject, Reading], Finding | None]


@dataclass(frozen=True)
class Rule(Generic[Subject, Finding]):
    """`example` is a file with " / " between its lines, or a workbook as a map of such sheets.

    A test holds that it `reads_as` stated, and does not without this rule. The statement is the
    start of a text like "a, b: 3 to 2020-03, next 2020-04": series, and count of periods.
    """

    stage: "Stage[Subject, Finding]"
    apply: Apply[Subject, Finding]
    example: str | dict[str, str]
    reads_as: str


class Stage(Generic[Subject, Finding]):
    def rule(
        self, example: str | dict[str, str], reads_as: str
    ) -> Callable[[Apply[Subject, Finding]], Rule[Subject, Finding]]:
        return lambda apply: Rule(self, apply, example, reads_as)

    def findings(self, subject: Subject, reading: Reading) -> Iterator[Finding]:
        """Each rule's answer in turn. A rule is only asked once the answer before it was taken."""
        answers = (rule.apply(subject, reading) for rule in reading.rules[self])
        return (answer for answer in answers if answer is not None)

    def first(self, subject: Subject, reading: Reading) -> Finding | None:
        return next(self.findings(subject, reading), None)
