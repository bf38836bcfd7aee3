"""The parts list, with each rating beside what is asked of it."""
