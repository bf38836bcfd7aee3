"""What needs no setting: rows, steps, stuck_current, wires -> checked -> chemistry, spread."""
