"""After the last stage: joining, publishing and checking results."""
