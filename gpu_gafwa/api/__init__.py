"""The Python entry points that join files to the search.

`solving.solve` reads an instance with `io`, drives a `search.run.SearchRun` to its end, and has
`checkpointing` store it on the way. `many.solve_many` does the same for many runs, and
returns their `results`. `scoring.score` judges routes that come from anywhere, and
`evaluator.Evaluator` costs chromosomes for a search of the user's own. `read`, `read_plan` and
`write_plan` need no search, and so live in `io`.
"""
