"""Starting Snakemake, and what its rules need."""
