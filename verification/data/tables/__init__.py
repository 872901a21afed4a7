"""This package reads tables from spreadsheets and solvers: CSV, TSV, aligned text and XLSX."""
