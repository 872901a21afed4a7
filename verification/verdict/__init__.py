"""This package holds `verify`, its checks, and the rules that name the method at fault."""
