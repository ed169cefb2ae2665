"""What is reported of a pair or a group."""
