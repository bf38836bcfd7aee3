"""`eqd size` and `eqd wiring`: size -> design -> parts -> page, all joined by `sheet`."""
