"""The third stage of reading a table: each row gets one of the `roles`, and then
one of the `ids`.
"""
