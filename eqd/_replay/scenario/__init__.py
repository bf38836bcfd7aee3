"""The log's pack and loads, as a scenario for the simulator."""
