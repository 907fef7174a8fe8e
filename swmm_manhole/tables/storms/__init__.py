"""Design storms, as people keep them in a spreadsheet."""
