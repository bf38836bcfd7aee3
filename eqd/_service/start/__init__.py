"""What comes before the control loop: taking what a run needs, and waiting for what is missing."""
