"""From rows of text cells to a table with named columns."""
