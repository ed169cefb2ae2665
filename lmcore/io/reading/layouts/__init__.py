"""From a table to panels of series, whichever way round it is laid out."""
