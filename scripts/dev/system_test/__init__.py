"""eqd as an installed service, on a real operating system. `scripts/test-system` runs it."""
