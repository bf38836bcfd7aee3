"""What has been contradicted so far."""

from dataclasses import dataclass


@dataclass
class Verdicts:
    """Its fields are the stored format."""

    of: tuple[str, float]
    """The `chemistry` and the `capacity_ah` that the others are about."""
    votes: int = 0
    """Steps that the cells and the sensor agree on, less those that they do not."""
    sensor: str = ""
    """What it does wrong."""
    capacity_ah: float | None = None
    """As measured, if that is far from the config's."""
    chemistry: str = ""
    """What speaks against it."""
    highest_v: float = 0.0
    """Of the typical cell."""

    @property
    def believed_ah(self) -> float:
        return self.capacity_ah or self.of[1]
