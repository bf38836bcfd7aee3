"""Readings from another program's BMS, as scans. Nothing here writes to a BMS.

    mqtt/ or home_assistant/ -> reader (names and payloads to values) -> scans -> feed

`scans` groups values into `bursts`, and asks `belief` of each round. `feed` keeps a source
connected. `guess` finds the flags that fit what a source publishes.
"""
