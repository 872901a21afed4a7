"""Tables as spreadsheets and solvers save them: CSV, TSV, aligned text and XLSX."""
