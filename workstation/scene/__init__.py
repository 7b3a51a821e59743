"""What the user has set up, as immutable values."""
