"""The first stage of reading a table: from a file to columns of cells.

Delimited text and each sheet of a `workbook` become a `grid.Grid`, in which `finding` looks for
headings and the rows under them.
"""
