"""From bytes to sheets and tables, a module for each kind of file."""
