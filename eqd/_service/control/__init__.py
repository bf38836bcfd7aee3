"""The user's commands to a running daemon: client -> server -> commands."""
