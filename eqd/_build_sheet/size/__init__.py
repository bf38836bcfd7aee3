"""The switch counts and ratings that a pack asks for."""
