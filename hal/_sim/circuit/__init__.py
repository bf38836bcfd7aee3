"""The board's relays, converter and analogue inputs."""
