"""State and availability on a broker, and discovery for Home Assistant."""
