"""The parts of the page, as blocks."""
