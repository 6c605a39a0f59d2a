# Every study is composed on top of this file. A study folder's own conf/config.yaml replaces it,
# and may set any key, such as `seed`, for all of that folder's studies.
defaults:
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

# For multiruns. Results go to results/, so Hydra needs no folder for each run.
hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: results/.hydra
    subdir: .
  job:
    chdir: false
