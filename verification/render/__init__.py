"""These modules format results as text, data files, pages and figures. They do not judge."""
