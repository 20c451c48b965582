"""Work that takes many runs. Each part drives `search.run.SearchRun`, and `cli` shows what it
returns.

`batch` solves a grid of instances, options and seeds into a folder, and `paper` sets such a batch
beside the published tables. `benchmark` times the CPU against each GPU. `doctor` checks a machine,
with the short runs of `agreement`. `compiling` fills the cache of compiled code.
"""
