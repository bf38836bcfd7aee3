"""The sheet as text and as a page: lists and notes -> blocks -> render."""
