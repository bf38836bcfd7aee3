"""Decisions only: readings and a time in, commands out. Start at `controller` and `machine`.

a scan -> protection -> oversight (guards, contradictions) -> gauge -> policy (strategies)
       -> converter -> records -> status. `terms` has what they all speak of.
"""
