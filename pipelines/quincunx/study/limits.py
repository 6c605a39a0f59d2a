"""Limits far above real use. What is past one is refused before memory is taken for it."""

STUDY_FILE_BYTES = 2_000_000
# Keys and values of a study, with aliases and references written out.
STUDY_VALUES = 200_000
STUDY_DEPTH = 30
COMPOSED_FILES = 200
CELLS = 1_000_000
SWEEP_RUNS = 10_000
OBSERVATIONS = 100_000_000
REPLICATIONS = 10**12
DATA_FILE_BYTES = 500_000_000
DATA_VALUES = 50_000_000
