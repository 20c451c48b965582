"""VROOM's JSON. `problem` has its keys and checks them, `instance` turns it into an instance, and
`answer` writes a plan back in its terms.
"""
