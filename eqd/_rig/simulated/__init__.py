"""The core on a simulated board: in virtual time, in quick steps, or paced by the clock."""
