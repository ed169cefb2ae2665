"""Evidence of error correction: time-domain models of a relation, weighed against each other."""
