"""Problems from spreadsheets: CSV, TSV, workbooks and numpy arrays."""
