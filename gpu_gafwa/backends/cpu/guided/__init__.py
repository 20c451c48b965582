"""The guided search on the CPU: ruin and recreate (SISR) with simulated annealing.

A firework is a plan, and a spark is one step of ruin and recreate on it. `population` gives each
thread a firework, whose generation `rounds` runs:
- `plans` loads its chromosome into the `firework`'s routes.
- Each `spark` of a round removes strings of sites (`ruin`), perhaps after one of the `moves` on
  whole routes, or takes over another plan's routes (`crossover`). It then inserts the pending sites
  again (`recreate`), by `pricing` each at some `positions`.
- If the result is accepted, the spark proposes it. Either way its `draft` is undone.
- `crew` adopts the round's proposals that do not conflict, and `adaptation` adjusts the penalties.

`stops`, `routes`, `ends` and `timing` keep a route up to date. `optional`, `reloads` and `pairs`
add prizes, trips and shipments, `absences` serves a repair, and `focus` aims sparks.
`kernels/guided` has the same steps, mostly in files of the same names.
"""
