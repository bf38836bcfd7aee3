"""Rows or values that could not be read. A few are left out; more mean a misreading."""

from dataclasses import dataclass

from eqd.errors import InputError


@dataclass
class Damage:
    count: int = 0
    first: str = ""

    def add(self, message: str) -> None:
        self.count += 1
        self.first = self.first or message

    def judge(self, total: int, notes: list[str]) -> None:
        if self.count > max(total / 100, min(3, total / 20)):
            more = f" {self.count - 1} more are unreadable." if self.count > 1 else ""
            raise InputError(f"{self.first}.{more}")
        if self.count:
            notes.append(f"{self.first}. Left out, with any like it: {self.count} in all.")
