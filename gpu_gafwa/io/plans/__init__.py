"""Plans, in each format that they are read or written in.

`formats` chooses the module. `plan_json` and `solution` go both ways, and `schedule`, `workbook`,
`geojson` and `page` only write. `with_instance` also finds the instance that a stored plan was made
for.
"""
