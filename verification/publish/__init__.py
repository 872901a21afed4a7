"""Each module here gathers results, and has them rendered into files."""
