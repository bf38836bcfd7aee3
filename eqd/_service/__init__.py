"""The daemon: launch -> start -> loop. The other folders are what those use."""
