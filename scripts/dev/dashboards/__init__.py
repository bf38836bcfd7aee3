"""Grafana's dashboards. Start at `build`."""
