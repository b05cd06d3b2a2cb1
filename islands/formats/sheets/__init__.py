"""Problems from spreadsheets, in one direction: cells/ → tables/ → naming → assembly."""
