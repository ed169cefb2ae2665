"""What a process is: its parameters, autocovariances and information."""
