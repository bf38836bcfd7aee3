"""A sweep of the settings, and its report."""
