"""The public functions: fits, forecasts and likelihoods for users' series."""
