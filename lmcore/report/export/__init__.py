"""Files for a paper."""
