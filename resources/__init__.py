"""Icons and the sample scene."""
