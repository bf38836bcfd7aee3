"""The account in words (answers, doubts, table, basis), as text, a page, JSON or a plot."""
