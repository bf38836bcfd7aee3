"""Prometheus: `series` lists the metrics, and `exposition` writes them."""
