# quincunx run STUDY -- --profile slurm
# Each job asks for the time and memory that its cells were measured to need, and for more on
# each retry. Copy this folder to your own profiles/slurm to add an account or a partition.
executor: slurm
jobs: 200
retries: 2
latency-wait: 60
