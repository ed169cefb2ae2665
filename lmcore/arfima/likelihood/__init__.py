"""The Gaussian likelihood of a given process: exact by two routes, and Whittle's."""
