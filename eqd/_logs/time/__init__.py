"""A log's times.

formats  parses a date or a time of day
column   which column is the time; `units` says in what form
settle   each file's dates and unit, less its `strays`
order    one time line for all the series
"""
