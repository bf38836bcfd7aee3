"""The I2C chips, on either back end."""
