"""What needs no setting: rows, steps, wires -> checked -> chemistry, spread."""
