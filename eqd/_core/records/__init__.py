"""What has been done, for the user's figures and the relays' limits."""
