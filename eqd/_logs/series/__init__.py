"""A table's values, as series: rows -> channels -> read -> choose."""
