"""What the stages that take several series at once have in common."""
