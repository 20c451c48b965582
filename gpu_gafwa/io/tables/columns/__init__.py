"""The second stage of reading a table: what each column means.

`naming` takes a column's field from the options, or from its heading by way of `headings` and
`synonyms`. `load_columns` pairs demands with capacities, and `access` finds what ties a site to
some vehicles. `unmapped` names the rest. It refuses one that asks for an `unsupported` rule.
`rewording` and `two_places` prepare headings that need more than their words.
"""
