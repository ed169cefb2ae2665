"""The joint local Whittle estimate of Robinson (2008), and its tests."""
