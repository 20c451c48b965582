"""The second stage of reading a table: what each column means.

`naming` takes a column's field from the options, or from its heading by way of `headings` and
`synonyms`. `load_columns` pairs demands with capacities, and `access` finds what ties a site to
some vehicles. `unmapped` names the rest. It doubts a column by its `contents`, and refuses one that
asks for an `unsupported` rule.
"""
