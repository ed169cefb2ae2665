"""Results as shown in a notebook or a terminal."""
