"""The files that outlive a run."""
