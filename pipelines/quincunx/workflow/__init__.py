"""Turn a study into Snakemake jobs and run them; archive and verify."""
