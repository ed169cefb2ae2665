"""The state-space likelihoods of Chan and Palma (1998)."""
