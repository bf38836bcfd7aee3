"""Balancing by counted charge: lines (when) -> doses (what) -> costs (whether) -> strategy."""
