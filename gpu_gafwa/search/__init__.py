"""Finding a plan. Nothing here reads or writes a file, or asks which backend it has.

`strategy` chooses how an instance is searched, from the `settings`, their `budget` and the
`tuning`. The `engine` rewrites the instance by `presolve`, opens a backend, and starts the chosen
`algorithm`:
- `guided` is ruin and recreate with annealing, on a population of whole plans.
- `regions` is the same on parts of one `large` plan, which starts from a `construction`.
- `paper` has the genetic algorithm, the fireworks algorithm and their hybrid.

The `loop` takes a group of runs through their generations, as each one's `schedule` orders them.
A `run` is a group of one, and so is an attempt at a `repair`. `many` gathers larger groups.

`found` is what a run returns. `resuming` and `warm_start` let it begin from a checkpoint or a plan.
"""
