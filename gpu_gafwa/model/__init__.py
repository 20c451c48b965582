"""The problem and its plans in the user's own numbers, and the plain scorer. Nothing here knows how
plans are found or stored.

An `instance` has `places`, `vehicles` and `rules`, which check themselves as `records`. `travel`
and `cargo` give its legs and loads. `windows`, `breaks`, `shipments`, `balance` and `split_loads`
are the rules of a working day, and `arrays`, `frames` and `generator` are other ways to make
one.

The `scorer` takes each `route`, schedules it by the `timetable` (with `driving` and
`break_placement`), checks it against the `limits`,
and returns a `plan`. A `result` adds the record of the run, and `tabular` shows either as rows.
`diagnosis` and `reach` look for proofs that no plan is feasible.
"""
