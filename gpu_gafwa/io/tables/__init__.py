"""Tables as people keep them: delimited text, workbooks and matrices."""
