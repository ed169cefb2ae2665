"""Named accounts of a series' persistence, weighed against each other by their likelihoods."""
