"""Reading and writing files. Nothing here knows how plans are found.

`instances.read` opens a path, a file or a data frame with `inputs`, tells its format from the
content, and hands it to `instance_json`, `benchmarks`, `vroom`, `sets` or `tables`. `matrices`
and `roads` add distances and times.

Each reader notes what it assumed or refused in a `diagnostics.Diagnostics`,
and `plausibility` looks the finished instance over. `plans` reads and writes plans, and
`checkpoints`, `config` and `batch_file` have one format each. Every file is written through
`files.replacing`, so that a crash never leaves half of one.
"""
