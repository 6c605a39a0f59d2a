cores: all
scheduler: greedy
keep-going: true
# Jobs hand their work to warm worker processes, and need no Snakemake of their own.
force-use-threads: true
# The store decides what is done. It is safe for two runs at once, and after any kill.
nolock: true
rerun-incomplete: true
rerun-triggers: [mtime]
drop-metadata: true
