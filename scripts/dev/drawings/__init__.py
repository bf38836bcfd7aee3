"""The circuits of the build sheet. Start at `build`."""
