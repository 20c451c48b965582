"""The `gafwa` command.

`main` gathers the commands and turns errors into exit statuses. `solve`, `check`, `inspect`,
`batch`, `hardware` and `instances` each have a few commands, whose `flags` are made from the same
option groups as Python's keywords. They print through `console` and `summary`, and write files
through `outputs`. Heavy imports wait inside the commands, so that `--help` is quick.
"""
