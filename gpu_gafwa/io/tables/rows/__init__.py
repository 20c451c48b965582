"""The third stage of reading a table: what each row is.

A row gets one of the `roles` and one of the `ids`. `homes` takes apart a row that is both a depot
and a vehicle, and `marks` follows the columns that say what becomes of a row.
"""
