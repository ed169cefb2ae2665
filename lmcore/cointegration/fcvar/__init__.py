"""The fractionally cointegrated VAR of Johansen and Nielsen (2012, Econometrica 80)."""
