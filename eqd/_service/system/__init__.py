"""The journal, systemd and signals."""
