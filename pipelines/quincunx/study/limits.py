"""Limits far above real use. What is past one is refused before memory is taken for it."""

STUDY_FILE_BYTES = 2_000_000
# Keys and values of a study, and their text, with aliases and references written out.
STUDY_VALUES = 200_000
STUDY_CHARACTERS = 4_000_000
STUDY_DEPTH = 30
COMPOSED_FILES = 200
CELLS = 1_000_000
CELL_PARAMETERS = 20_000_000  # cells times parameters
SWEEP_RUNS = 10_000
OBSERVATIONS = 50_000_000
REPLICATIONS = 10**12
DATA_FILE_BYTES = 500_000_000
DATA_VALUES = 50_000_000

STUDY_TOO_LARGE = (
    f"A study may have {STUDY_VALUES:,} keys and values and {STUDY_CHARACTERS:,} characters at "
    "most, with its aliases and references written out."
)
