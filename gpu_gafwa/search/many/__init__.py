"""Many runs at once, each of which finds the plan that it would find alone.

`dispatch.run_many` takes the `requests` and chooses where they run. On a CPU, `threads` gives each
thread one `SearchRun` after another. For a GPU, `groups` gathers the runs that can share launches,
and puts each group through the loop.
"""
