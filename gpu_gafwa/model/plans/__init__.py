"""What comes of an instance.

A `plan` is scored routes, and a `result` adds the record of its `run`. `document` gives either as
JSON holds it, and `tabular` as rows. `changes` says how one plan differs from another.
"""
