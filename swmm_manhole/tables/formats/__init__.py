"""Text, workbooks and GIS layers, each read into rows of cells."""
