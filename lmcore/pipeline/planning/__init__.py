"""Before Snakemake starts: reading the data, splitting it and naming every job."""
