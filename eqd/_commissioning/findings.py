"""What a check reports."""

from typing import Literal, NamedTuple

Verdict = Literal["ok", "warn", "fail"]


class Finding(NamedTuple):
    verdict: Verdict
    subject: str
    text: str

    def __str__(self) -> str:
        word = "FAIL" if self.verdict == "fail" else self.verdict
        return f"{word:<4}  {self.subject}: {self.text}"
