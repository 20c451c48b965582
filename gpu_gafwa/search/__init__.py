"""Finding a plan. Nothing here reads or writes a file, or asks which backend it has.

`run.SearchRun` is one run, which steps a generation at a time. Its `engine` rewrites the instance
by `presolve`, opens a backend, and starts an `algorithm`:
- `guided` is ruin and recreate with annealing, on a population of whole plans.
- `regions` is the same on parts of one `large` plan, which starts from a `construction`.
- `paper` has the genetic algorithm, the fireworks algorithm and their hybrid.

The first two break off for a `repair` if they find no feasible plan, or if vehicles are dear.

`many` makes many runs at once. `found` is what each returns. `settings` has the options and
`stopping` the rules that end a run. `state` is what a run remembers, and `resuming` and
`warm_start` let it begin from a checkpoint or from a plan.
"""
