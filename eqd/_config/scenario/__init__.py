"""A simulation's input: keys and loads (logged_load reads a log), cell_file -> scenario."""
