"""Views of one immutable snapshot."""
