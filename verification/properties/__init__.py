"""This package states properties of every case, and searches for a case that breaks one."""
